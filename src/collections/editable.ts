/**
 * The type of a recipe's draft. An array in a draft must be mutable when read, for
 * `draft.tags.push(tag)`, and yet accept a read-only array, for `draft.tags = stored.tags`. immer's
 * `Draft` allows only the first.
 *
 * Only an accessor can have one type for reads and another for writes, and a mapped type cannot
 * declare accessors. But `Accessor<Read, Write>[Key]` keeps both types for as long as `Key` is a
 * type parameter. That is why a recipe is a generic function, and why every type here takes `Key`.
 */
import type { Draft } from 'immer';
import type { IsInstance, Knowledge, Opaque } from './frozen.js';

interface Accessor<Read, Write> {
  get value(): Read;
  set value(value: Write);
}

/**
 * A draft of `T`, whose parts can also be assigned from stored items. For a type parameter it is
 * immer's `Draft<T>`, so that generic code can pass it to functions that are typed with that.
 */
export type Editable<T, Key extends 'value'> = {
  known: EditableItem<T, Key>;
  unknown: Draft<T>;
}[Knowledge<T>];

type Part<T, Key extends 'value'> = {
  known: EditablePart<T, Key>;
  unknown: Draft<T>;
}[Knowledge<T>];

type EditableItem<T, Key extends 'value'> = T extends Opaque
  ? T
  : T extends ReadonlyMap<infer K, infer V>
    ? Map<Part<K, Key>, Part<V, Key>>
    : T extends ReadonlySet<infer V>
      ? Set<Part<V, Key>>
      : T extends readonly (infer Element)[]
        ? Element[] extends T
          ? Part<Element, Key>[]
          : { -readonly [Index in keyof T]: Part<T[Index], Key> }
        : IsInstance<T> extends true
          ? EditableInstance<T>
          : { -readonly [Name in keyof T]: Part<T[Name], Key> };

/** immer drafts a class that is marked `immerable`, so its read-only fields must be writable. */
type EditableInstance<T> = Draft<T> extends T ? Draft<T> : Draft<T> & T;

/** The plain type stays in the union, or `(draft.tags ??= []).push(tag)` would not compile. */
type EditablePart<T, Key extends 'value'> = T extends Opaque
  ? T
  : EditableItem<T, Key> | Replacement<T, Key>;

/** The read-only forms that may also be assigned to a part. */
type Replacement<T, Key extends 'value'> =
  T extends ReadonlyMap<infer K, infer V>
    ? Accessor<EditableItem<T, Key>, ReadonlyMap<Part<K, Key>, Part<V, Key>>>[Key]
    : T extends ReadonlySet<infer V>
      ? Accessor<EditableItem<T, Key>, ReadonlySet<Part<V, Key>>>[Key]
      : T extends readonly (infer Element)[]
        ? Element[] extends T
          ? Accessor<EditableItem<T, Key>, readonly Part<Element, Key>[]>[Key]
          : Accessor<
              EditableItem<T, Key>,
              { readonly [Index in keyof T]: Part<T[Index], Key> }
            >[Key]
        : IsInstance<T> extends true
          ? [T, Draft<T>] extends [Draft<T>, T]
            ? never
            : Accessor<EditableItem<T, Key>, T | Draft<T>>[Key]
          : never;
