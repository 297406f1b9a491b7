import { DEFAULT_CHAIN_LIMIT } from '../reactive/cause.js';
import { optional, optionalBoolean, optionalLimit, type Parser, parser } from '../util/shape.js';
import { type ItemType, type Types, typesField } from './types.js';

/** The options of `createStore`. Each number may be `Infinity`. */
export interface StoreOptions {
  /** How many commits the log keeps. It always keeps the last. Default 1,000. */
  readonly retain?: number | undefined;
  /** How many messages may wait in the mailbox. Default 1,000,000. */
  readonly mailboxLimit?: number | undefined;
  /**
   * How many commits in a row subscribers may make in response to each other, before a write throws
   * `RUNAWAY`. Default 10,000.
   */
  readonly chainLimit?: number | undefined;
  /** How many milliseconds an async write's callback may keep others waiting. Default 60,000. */
  readonly turnTimeout?: number | undefined;
  /** Whether items and keys are deep-frozen when written. Default `true`. */
  readonly freeze?: boolean | undefined;
  /**
   * How to save and send instances of your own classes. Each name is saved with the data, so it
   * must not change.
   */
  readonly types?: Readonly<Record<string, ItemType>> | undefined;
}

/** A store's options, with the defaults filled in. */
export type Settings = {
  readonly [Name in Exclude<keyof StoreOptions, 'types'>]-?: NonNullable<StoreOptions[Name]>;
} & { readonly types: Types };

const parse: Parser<StoreOptions> = /* @__PURE__ */ parser('INVALID_ARGUMENT', () => ({
  retain: optionalLimit(0),
  mailboxLimit: optionalLimit(1),
  chainLimit: optionalLimit(1),
  turnTimeout: optionalLimit(1),
  freeze: optionalBoolean(),
  types: optional(typesField()),
}));

export function toSettings(options: unknown): Settings {
  const {
    retain = 1000,
    mailboxLimit = 1_000_000,
    chainLimit = DEFAULT_CHAIN_LIMIT,
    turnTimeout = 60_000,
    freeze = true,
    types = {},
  } = parse(options, 'Store options');
  return { retain, mailboxLimit, chainLimit, turnTimeout, freeze, types: Object.entries(types) };
}
