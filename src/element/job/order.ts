import type { BundleOptions, Inputs, SaveOptions } from '../../index.js';
import { snapshot } from '../../inputs/snapshot.js';

/** What `bundle` takes, or a function that gives it at each start. */
export type InputsSource = Inputs | (() => Inputs | PromiseLike<Inputs>);

/** The options of `bundle` and of `save`. In the elements `onError` is `'skip'` and `portableNames` is on by default. */
export type Options = BundleOptions & SaveOptions;

/** What to download. */
export interface Order {
  /** The archive's name, whose ending chooses the format. By default `download.zip`. */
  filename?: string;
  inputs: InputsSource;
  options?: Options;
  /** Keeps the downloaded bytes, for Continue after a reload. */
  resumeKey?: string;
}

export const keyOf = ({ resumeKey, options }: Partial<Order>): string | undefined => resumeKey || options?.resumeKey;

/** Copies what the browser takes away after an event, as `bundle` would if it were called in time. */
export const kept = <Source extends InputsSource | PromiseLike<Inputs>>(inputs: Source): Source =>
  snapshot(inputs as Inputs) as Source;

export const isPromise = <Value>(value: Value | PromiseLike<Value>): value is PromiseLike<Value> =>
  typeof Object(value).then === 'function';
