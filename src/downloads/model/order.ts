import type { Inputs } from '../../index.js';
import { snapshot } from '../../inputs/snapshot.js';
import type { InputsSource } from './types.js';

/** Copies what the browser takes away after an event, as `bundle` would if it were called in time. */
export const kept = <Source extends InputsSource | PromiseLike<Inputs>>(inputs: Source): Source =>
  snapshot(inputs as Inputs) as Source;

export const isPromise = <Value>(value: Value | PromiseLike<Value>): value is PromiseLike<Value> =>
  typeof Object(value).then === 'function';
