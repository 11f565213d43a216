import type { Network } from './network.js';

type SpareModule = typeof import('./spare/index.js');

const loading = new WeakMap<Network, Promise<SpareModule | undefined>>();

/** Resolves with `undefined` where the code for spare requests cannot be loaded. That job does without it then. */
export function loadSpares(network: Network): Promise<SpareModule | undefined> {
  const watch = (module: SpareModule): SpareModule => {
    module.timingsOf(network);
    return module;
  };
  const loaded = loading.get(network) ?? import('./spare/index.js').then(watch, () => undefined);
  loading.set(network, loaded);
  return loaded;
}
