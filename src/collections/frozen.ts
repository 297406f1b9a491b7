export type Opaque =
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

/**
 * Whether `T` is `unknown`, `any` or a type parameter. For a type parameter the condition is
 * deferred and `Known` is not inferred, so the compiler treats the result as `'unknown'`.
 */
export type Knowledge<T> = [T] extends [infer Known]
  ? unknown extends Known
    ? 'unknown'
    : 'known'
  : never;

/**
 * Tells a method from a callback in a field. Only a method's parameters are bivariant. Without
 * parameters the two look the same, so a function that also returns nothing counts as a callback.
 */
type IsMethod<Member> = [Member] extends [(...args: infer Args) => infer Result]
  ? Args extends []
    ? [Result] extends [void | Promise<void>]
      ? false
      : true
    : ((...args: never[]) => never) extends Member
      ? true
      : false
  : false;

type HasMethods<T> = {
  [Name in keyof T]-?: { known: IsMethod<T[Name]>; unknown: false }[Knowledge<T[Name]>];
} extends { [Name in keyof T]: false }
  ? false
  : true;

/** A mapped type loses private members, and the signatures of a constructor. */
type HasPrivateMembers<T> = { [Name in keyof T]: T[Name] } extends T ? false : true;

/**
 * TypeScript cannot tell a class from an interface, so either is taken for a class if it has a
 * method. The type of an object literal, which alone has implicit index signatures, never is.
 */
export type IsInstance<T> =
  HasPrivateMembers<T> extends true
    ? true
    : T extends Record<symbol, unknown>
      ? false
      : HasMethods<T>;

/** An item as it is stored: read-only at every depth. Class instances keep their own types. */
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
          ? IsInstance<T> extends true
            ? T
            : { readonly [Name in keyof T]: Frozen<T[Name]> }
          : T;

/**
 * A plain object may implement an interface that `Frozen` takes for a class, and be built from
 * read-only parts. This does not recurse: a user's declaration files could not spell that out.
 */
type Assembled<T> = T extends
  | Opaque
  | ReadonlyMap<unknown, unknown>
  | ReadonlySet<unknown>
  | readonly unknown[]
  ? never
  : T extends infer Item extends object
    ? [IsInstance<Item>, HasPrivateMembers<Item>] extends [true, false]
      ? { readonly [Name in keyof Item]: Frozen<Item[Name]> }
      : never
    : never;

/** What a write takes: a new item, or one that was read from a collection. */
export type Incoming<T> = T | Frozen<T> | Assembled<T>;
