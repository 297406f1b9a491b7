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

/** Like `Frozen`, but also inside types with methods, which a plain object may implement. */
type DeepReadonly<T> = T extends Opaque
  ? T
  : T extends Map<infer K, infer V>
    ? ReadonlyMap<DeepReadonly<K>, DeepReadonly<V>>
    : T extends Set<infer V>
      ? ReadonlySet<DeepReadonly<V>>
      : T extends readonly (infer Element)[]
        ? Element[] extends T
          ? readonly DeepReadonly<Element>[]
          : { readonly [Index in keyof T]: DeepReadonly<T[Index]> }
        : HasPrivateMembers<T> extends true
          ? T
          : { readonly [Name in keyof T]: DeepReadonly<T[Name]> };

/**
 * An item built from read-only parts. Where `Frozen` covers that, it stays out of error messages.
 * Comparing `T` itself, without `infer`, would make the collections invariant in their item type.
 */
type Assembled<T> = [T] extends [infer Item]
  ? [DeepReadonly<Item>] extends [Frozen<Item>]
    ? never
    : DeepReadonly<Item>
  : never;

/** What a write takes: a new item, or one that was read from a collection. */
export type Incoming<T> = T | Frozen<T> | Assembled<T>;
