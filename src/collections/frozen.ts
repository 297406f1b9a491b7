/** The types of items as they are read (`Frozen`) and as they are written (`Incoming`). */

/** The types that are never made read-only or drafted. */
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
 * `'unknown'` if `T` is `unknown`, `any` or a type parameter, and otherwise `'known'`. For a type
 * parameter the condition is deferred and `Known` is not inferred, so the compiler treats the
 * result as `'unknown'`.
 */
export type Knowledge<T> = [T] extends [infer Known]
  ? unknown extends Known
    ? 'unknown'
    : 'known'
  : never;

/**
 * Distinguishes a method from a field that holds a callback, using the fact that only a method's
 * parameters are bivariant. Without parameters the two look the same, so such a function counts as
 * a callback if it returns nothing.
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
 * Whether `T` is the type of a class instance. TypeScript cannot tell a class from an interface, so
 * both count as a class if they have a method. The type of an object literal never does, and is
 * recognised by its implicit index signature.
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
 * The read-only form of an interface that `Frozen` mistakes for a class. A plain object may
 * implement such an interface, and be built from read-only parts. The type is not recursive,
 * because a user's declaration files could not then spell it out.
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

/** An item that a write accepts: either a new one, or one that was read from a collection. */
export type Incoming<T> = T | Frozen<T> | Assembled<T>;
