/**
 * Support for zod's codecs. It inspects a schema through `_zod`, which zod offers to libraries.
 *
 * A collection stores its schema's output, and parses an item again when it is edited, moved or
 * loaded. A codec would then decode it twice. So such an item is parsed by a copy of the schema, in
 * which each codec only validates the value against its output side.
 */
import type { StandardSchemaV1 as Schema } from '@standard-schema/spec';
import { isPlainObject } from '../util/built-ins.js';

interface Payload {
  readonly value: unknown;
  readonly issues: unknown[];
}

interface Definition extends Record<string, unknown> {
  readonly type: string;
  readonly shape?: Record<string, ZodNode>;
  readonly checks?: readonly { _zod: { def: { check: string } } }[];
  /** The schema inside a wrapper, such as `readonly`. */
  readonly innerType?: ZodNode;
  /** The output side of a pipe. A codec is a pipe that has a `reverseTransform`. */
  readonly out?: ZodNode;
  readonly reverseTransform?: unknown;
}

interface ZodNode extends Schema {
  readonly _zod: {
    readonly def: Definition;
    readonly constr: new (def: object) => ZodNode;
    /** The schema that a lazy schema resolves to. */
    readonly innerType?: ZodNode;
    run(payload: Payload, context: object): unknown;
  };
}

interface Traits {
  /**
   * Whether the schema may do more to a value than fill in defaults, coerce it and strip fields.
   */
  readonly mayTransform: boolean;
  /** The schema with which to parse this schema's output. Without a codec it is the same schema. */
  readonly forOutput: Schema;
}

const traitsBySchema = /* @__PURE__ */ new WeakMap<Schema, Traits>();
/**
 * A function can build an endless recursive schema, so the search for codecs stops at these limits.
 */
const MAX_LEVELS = 60;
const MAX_NODES = 10_000;

export function traitsOf(schema: Schema): Traits {
  let traits = traitsBySchema.get(schema);
  if (!traits) {
    const nodes = isNode(schema) ? nodesOf(schema) : [];
    traits = {
      mayTransform: nodes.length === 0 || nodes.some(mayTransform),
      forOutput: nodes.some(isCodec) ? copyForOutput(schema as ZodNode, new Map()) : schema,
    };
    traitsBySchema.set(schema, traits);
  }
  return traits;
}

/**
 * Returns `item` with its `fields` decoded. `item` is the result of patching `base`, so those
 * fields are the schema's input, while all its others are already output.
 */
export function decodeFields(
  schema: Schema,
  item: object,
  base: unknown,
  fields: object,
): Schema.Result<unknown> {
  let root = schema as ZodNode;
  while (root._zod.def.innerType) root = root._zod.def.innerType;
  if (isCodec(root)) {
    return parse(root, { ...(run(root, base, 'backward')?.value as object), ...fields });
  }
  const decoded = new Map<string, unknown>();
  for (const [name, value] of Object.entries(fields)) {
    const results = fieldNodes(root, name)
      .filter(hasCodec)
      .map((node) => parse(node, value));
    const result: Schema.Result<unknown> = results.find(({ issues }) => !issues) ??
      results[0] ?? { value };
    if (result.issues) {
      return {
        issues: result.issues.map((issue) => ({ ...issue, path: [name, ...(issue.path ?? [])] })),
      };
    }
    decoded.set(name, result.value);
  }
  return { value: { ...item, ...Object.fromEntries(decoded) } };
}

function isNode(value: unknown): value is ZodNode {
  return typeof (value as Partial<ZodNode> | undefined)?._zod?.def?.type === 'string';
}

function isCodec({ _zod: { def } }: ZodNode): boolean {
  return def.reverseTransform !== undefined;
}

function hasCodec(node: ZodNode): boolean {
  return traitsOf(node).forOutput !== node;
}

function mayTransform({ _zod: { def } }: ZodNode): boolean {
  const mayRewrite = def.checks?.some(({ _zod }) => /overwrite|custom/.test(_zod.def.check));
  return mayRewrite || def.type === 'pipe' || def.type === 'transform';
}

function childrenOf({ _zod: { def, innerType } }: ZodNode): ZodNode[] {
  const parts = definitionEntries(def).flatMap(([, part]) => part);
  return [innerType, ...Object.values(def.shape ?? {}), ...parts].filter(isNode);
}

/**
 * Leaves out the checks, and the default, because reading that would call the application's
 * function.
 */
function definitionEntries(def: Definition): [string, unknown][] {
  const names = Object.keys(def).filter((name) => name !== 'defaultValue' && name !== 'checks');
  return names.map((name) => [name, def[name]]);
}

/** Returns `root` and the schemas inside it, within the limits. */
function nodesOf(root: ZodNode): ZodNode[] {
  // A Map visits what is added during the loop, and each node only once.
  const levels = new Map([[root, 0]]);
  for (const [node, level] of levels) {
    if (level === MAX_LEVELS || levels.size > MAX_NODES) break;
    for (const child of childrenOf(node)) if (!levels.has(child)) levels.set(child, level + 1);
  }
  return [...levels.keys()];
}

/** Returns the schemas that may describe this field of an item. A union has several. */
function fieldNodes(node: ZodNode, name: string): ZodNode[] {
  const { type, shape, catchall, valueType } = node._zod.def;
  if (shape) return [Object.hasOwn(shape, name) ? shape[name] : catchall].filter(isNode);
  if (type === 'record') return [valueType as ZodNode];
  if (type === 'array' || isCodec(node)) return [];
  return childrenOf(node).flatMap((child) => fieldNodes(child, name));
}

/**
 * Uses `safeParse`, which is synchronous, and rethrows an error from the application's own
 * `decode`.
 */
function parse(node: ZodNode, input: unknown): Schema.Result<unknown> {
  type Outcome = { data?: unknown; error?: { issues: Schema.Issue[] } };
  const { data, error } = (node as ZodNode & { safeParse(input: unknown): Outcome }).safeParse(
    input,
  );
  return error ? { issues: error.issues } : { value: data };
}

/** Returns `undefined` if the value does not pass, or a function of the schema throws. */
function run(node: ZodNode, value: unknown, direction = 'forward'): Payload | undefined {
  try {
    const result = node._zod.run({ value, issues: [] }, { direction, async: false }) as Payload;
    return result.issues.length === 0 ? result : undefined;
  } catch {
    return undefined;
  }
}

/**
 * Copies a schema so that its codecs decode nothing. Fields and lazy schemas are copied when they
 * are first used, since they may be recursive.
 */
function copyForOutput(node: ZodNode, copies: Map<ZodNode, ZodNode>): ZodNode {
  const copied = (part: unknown): unknown => {
    if (Array.isArray(part)) return part.map(copied);
    return isNode(part) ? (copies.get(part) ?? copyForOutput(part, copies)) : part;
  };
  if (!nodesOf(node).some(isCodec)) return node;
  const { def, constr, innerType } = node._zod;
  const changes = Object.fromEntries(
    definitionEntries(def).map(([name, part]) => [name, copied(part)]),
  );
  if (def.shape) changes.shape = lazyShape(def.shape, copied);
  if (def.getter) changes.getter = () => copied(innerType);
  // The copy uses its output side as its input side too, so it decodes nothing.
  const isDecoding = isCodec(node) || changes.out !== def.out;
  if (isDecoding)
    Object.assign(changes, { in: changes.out }, isCodec(node) && { transform: identity });
  const copy = new constr(
    Object.defineProperties(
      {},
      { ...Object.getOwnPropertyDescriptors(def), ...Object.getOwnPropertyDescriptors(changes) },
    ),
  );
  copies.set(node, copy);
  if (isDecoding) decodeUnambiguousInput(copy, node);
  return copy;
}

const identity = (value: unknown): unknown => value;

/**
 * Data that was saved before a codec was added holds the codec's input. This makes `copy` decode
 * such a value if there is no doubt: it is not valid output, and decoding changes its type or its
 * field names.
 */
function decodeUnambiguousInput(copy: ZodNode, original: ZodNode): void {
  const checkOutput = copy._zod.run;
  copy._zod.run = (payload, context) => {
    const { value } = payload;
    const result = checkOutput({ value, issues: [] }, context) as Payload;
    const decoded = result.issues?.length > 0 ? run(original, value) : undefined;
    const isInput = decoded && outlineOf(decoded.value) !== outlineOf(value);
    return isInput ? decoded : result;
  };
}

/** Returns a plain object's field names, or any other value's constructor. */
function outlineOf(value: unknown): unknown {
  return isPlainObject(value)
    ? Object.keys(value).sort().join()
    : (value as object | undefined)?.constructor;
}

function lazyShape(shape: Record<string, unknown>, convert: (part: unknown) => unknown): object {
  const getters = Object.keys(shape).map((name) => [
    name,
    { enumerable: true, get: () => convert(shape[name]) },
  ]);
  return Object.defineProperties({}, Object.fromEntries(getters));
}
