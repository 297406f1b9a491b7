type Opaque =
  | string
  | number
  | bigint
  | boolean
  | symbol
  | null
  | undefined
  | Date
  | RegExp
  | Promise<unknown>
  | ArrayBufferView
  | ((...args: never[]) => unknown);

/** An item as it is stored: read-only at every depth. */
export type Frozen<T> = T extends Opaque
  ? T
  : T extends Map<infer K, infer V>
    ? ReadonlyMap<Frozen<K>, Frozen<V>>
    : T extends Set<infer V>
      ? ReadonlySet<Frozen<V>>
      : T extends readonly (infer Element)[]
        ? Element[] extends T
          ? readonly Frozen<Element>[]
          : { readonly [Index in keyof T]: Frozen<T[Index]> }
        : T extends object
          ? // A class with private members cannot be mapped without losing them.
            { [Name in keyof T]: T[Name] } extends T
            ? { readonly [Name in keyof T]: Frozen<T[Name]> }
            : T
          : T;

/** What a write takes: a new item, or one that was read from a collection. */
export type Incoming<T> = T | Frozen<T>;
