/**
 * What can be learned from inside a zod schema, through the `_zod` member that zod offers to libraries.
 *
 * A collection holds what its schema gives, and parses an item again when it is edited, moved or loaded.
 * A codec would decode it twice. So such an item is parsed by a copy of the schema, in which each codec
 * only checks the value against its output side.
 */
import type { StandardSchemaV1 as Schema } from '@standard-schema/spec';
import { isPlainObject } from '../util/built-ins.js';

interface Payload {
  readonly value: unknown;
  readonly issues: unknown[];
}

interface Definition extends Record<string, unknown> {
  readonly type: string;
  readonly shape?: Record<string, Node>;
  readonly checks?: readonly { _zod: { def: { check: string } } }[];
  /** Of a wrapper, such as `readonly`. */
  readonly innerType?: Node;
  /** Of a pipe. A codec is a pipe that has a `reverseTransform`. */
  readonly out?: Node;
  readonly reverseTransform?: unknown;
}

interface Node extends Schema {
  readonly _zod: {
    readonly def: Definition;
    readonly constr: new (def: object) => Node;
    /** Of a lazy schema. */
    readonly innerType?: Node;
    run(payload: Payload, context: object): unknown;
  };
}

export interface Traits {
  /** Whether it may do more to a value than fill in defaults, coerce it and strip fields. */
  readonly mayTransform: boolean;
  /** The schema that parses its own output: itself, unless it has a codec. */
  readonly forOutput: Schema;
}

const known = /* @__PURE__ */ new WeakMap<Schema, Traits>();
/** A function can build a recursive schema without end, so the search for codecs stops at either limit. */
const MOST_LEVELS = 60;
const MOST_NODES = 10_000;

export function traitsOf(schema: Schema): Traits {
  let traits = known.get(schema);
  if (!traits) {
    const nodes = isNode(schema) ? nodesOf(schema) : [];
    traits = {
      mayTransform: nodes.length === 0 || nodes.some(transforms),
      forOutput: nodes.some(isCodec) ? copyForOutput(schema as Node, new Map()) : schema,
    };
    known.set(schema, traits);
  }
  return traits;
}

/** Decodes those of the item's fields that have just been given as input. */
export function decodeFields(
  schema: Schema,
  item: object,
  base: unknown,
  fields: object,
): Schema.Result<unknown> {
  let root = schema as Node;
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

function isNode(value: unknown): value is Node {
  return typeof (value as Partial<Node> | undefined)?._zod?.def?.type === 'string';
}

function isCodec({ _zod: { def } }: Node): boolean {
  return def.reverseTransform !== undefined;
}

function hasCodec(node: Node): boolean {
  return traitsOf(node).forOutput !== node;
}

function transforms({ _zod: { def } }: Node): boolean {
  const mayRewrite = def.checks?.some(({ _zod }) => /overwrite|custom/.test(_zod.def.check));
  return mayRewrite || def.type === 'pipe' || def.type === 'transform';
}

function childrenOf({ _zod: { def, innerType } }: Node): Node[] {
  const parts = partsOf(def).flatMap(([, part]) => part);
  return [innerType, ...Object.values(def.shape ?? {}), ...parts].filter(isNode);
}

/** Reading a default would call the application's function for it. */
function partsOf(def: Definition): [string, unknown][] {
  const names = Object.keys(def).filter((name) => name !== 'defaultValue' && name !== 'checks');
  return names.map((name) => [name, def[name]]);
}

function nodesOf(root: Node): Node[] {
  // A Map visits what is added during the loop, and each node only once.
  const levels = new Map([[root, 0]]);
  for (const [node, level] of levels) {
    if (level === MOST_LEVELS || levels.size > MOST_NODES) break;
    for (const child of childrenOf(node)) if (!levels.has(child)) levels.set(child, level + 1);
  }
  return [...levels.keys()];
}

/** The schemas that may describe this field of an item, of which a union has several. */
function fieldNodes(node: Node, name: string): Node[] {
  const { type, shape, catchall, valueType } = node._zod.def;
  if (shape) return [Object.hasOwn(shape, name) ? shape[name] : catchall].filter(isNode);
  if (type === 'record') return [valueType as Node];
  if (type === 'array' || isCodec(node)) return [];
  return childrenOf(node).flatMap((child) => fieldNodes(child, name));
}

/** `safeParse` is synchronous, and lets an error of the application's own `decode` through. */
function parse(node: Node, input: unknown): Schema.Result<unknown> {
  type Outcome = { data?: unknown; error?: { issues: Schema.Issue[] } };
  const { data, error } = (node as Node & { safeParse(input: unknown): Outcome }).safeParse(input);
  return error ? { issues: error.issues } : { value: data };
}

/** Returns `undefined` if the value does not pass, or a function of the schema throws. */
function run(node: Node, value: unknown, direction = 'forward'): Payload | undefined {
  try {
    const result = node._zod.run({ value, issues: [] }, { direction, async: false }) as Payload;
    return result.issues.length === 0 ? result : undefined;
  } catch {
    return undefined;
  }
}

/** Fields and lazy schemas are copied when they are first used, since they may refer back. */
function copyForOutput(node: Node, copies: Map<Node, Node>): Node {
  const copied = (part: unknown): unknown => {
    if (Array.isArray(part)) return part.map(copied);
    return isNode(part) ? (copies.get(part) ?? copyForOutput(part, copies)) : part;
  };
  if (!nodesOf(node).some(isCodec)) return node;
  const { def, constr, innerType } = node._zod;
  const changes = Object.fromEntries(partsOf(def).map(([name, part]) => [name, copied(part)]));
  if (def.shape) changes.shape = lazily(def.shape, copied);
  if (def.getter) changes.getter = () => copied(innerType);
  // Both sides of the copy are the output side, and so it decodes nothing.
  const isDecoding = isCodec(node) || changes.out !== def.out;
  if (isDecoding) Object.assign(changes, { in: changes.out }, isCodec(node) && { transform: same });
  const copy = new constr(
    Object.defineProperties(
      {},
      { ...Object.getOwnPropertyDescriptors(def), ...Object.getOwnPropertyDescriptors(changes) },
    ),
  );
  copies.set(node, copy);
  if (isDecoding) decodeClearInput(copy, node);
  return copy;
}

const same = (value: unknown): unknown => value;

/**
 * Data from before a codec was added holds its input. That is still decoded if it cannot be mistaken: it is
 * no valid output, and decoding gives it another type or other fields.
 */
function decodeClearInput(copy: Node, original: Node): void {
  const checkOutput = copy._zod.run;
  copy._zod.run = (payload, context) => {
    const { value } = payload;
    const result = checkOutput({ value, issues: [] }, context) as Payload;
    const decoded = result.issues?.length > 0 ? run(original, value) : undefined;
    const isInput = decoded && outlineOf(decoded.value) !== outlineOf(value);
    return isInput ? decoded : result;
  };
}

function outlineOf(value: unknown): unknown {
  return isPlainObject(value)
    ? Object.keys(value).sort().join()
    : (value as object | undefined)?.constructor;
}

function lazily(shape: Record<string, unknown>, convert: (part: unknown) => unknown): object {
  const getters = Object.keys(shape).map((name) => [
    name,
    { enumerable: true, get: () => convert(shape[name]) },
  ]);
  return Object.defineProperties({}, Object.fromEntries(getters));
}
