/**
 * What can be learned from inside a zod schema, through the `_zod` member that zod offers to libraries.
 *
 * A collection holds what its schema gives, and parses an item again when it is edited, moved or loaded.
 * A codec would decode it twice. So such an item is parsed by a copy of the schema, in which each codec
 * keeps a value that it can encode, and decodes only the others.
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
  readonly getter?: () => Node;
  readonly checks?: readonly { _zod: { def: { check: string } } }[];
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
/** A lazy schema whose function builds a new one each time has no end. */
const MOST_NODES = 10_000;

export function traitsOf(schema: Schema): Traits {
  let traits = known.get(schema);
  if (!traits) {
    const nodes = isNode(schema) ? nodesOf(schema) : [];
    traits = {
      mayTransform: nodes.length === 0 || nodes.some(transforms),
      forOutput: nodes.some(isCodec) ? keepingOutput(schema as Node, new Map()) : schema,
    };
    known.set(schema, traits);
  }
  return traits;
}

/** The item with these fields, which are input, and so are decoded if they have a codec. */
export function withDecodedFields(schema: Schema, item: object, fields: object): unknown {
  const root = schema as Node;
  const encoded = isCodec(root) && run(root, item, 'backward');
  const whole = encoded && run(root, { ...(encoded.value as object), ...fields }, 'forward');
  if (whole) return whole.value;
  const decoded = Object.entries(fields).map(([name, value]) => {
    const candidates = fieldNodes(root, name).filter((node) => traitsOf(node).forOutput !== node);
    const result = candidates.map((node) => run(node, value, 'forward')).find(Boolean);
    return [name, result ? result.value : value];
  });
  return { ...item, ...fields, ...Object.fromEntries(decoded) };
}

function isNode(value: unknown): value is Node {
  return typeof (value as Partial<Node> | undefined)?._zod?.def?.type === 'string';
}

function isCodec({ _zod: { def } }: Node): boolean {
  return def.reverseTransform !== undefined;
}

function transforms({ _zod: { def } }: Node): boolean {
  const isOverwritten = def.checks?.some((check) => check._zod.def.check === 'overwrite');
  return isOverwritten || def.type === 'pipe' || def.type === 'transform';
}

function childrenOf({ _zod: { def, innerType } }: Node): Node[] {
  return [
    innerType,
    ...Object.values(def.shape ?? {}),
    ...partsOf(def).flatMap(([, part]) => part),
  ].filter(isNode);
}

/** Reading a default would call the application's function for it. */
function partsOf(def: Definition): [string, unknown][] {
  const names = Object.keys(def).filter((name) => name !== 'defaultValue' && name !== 'checks');
  return names.map((name) => [name, def[name]]);
}

function nodesOf(root: Node): Node[] {
  // A Set visits what is added during the loop, and each node only once.
  const nodes = new Set([root]);
  for (const node of nodes) {
    if (nodes.size < MOST_NODES) for (const child of childrenOf(node)) nodes.add(child);
  }
  return [...nodes];
}

/** The schemas that may describe this field of an item, of which a union has several. */
function fieldNodes(node: Node, name: string): Node[] {
  const { type, shape, catchall, valueType } = node._zod.def;
  if (shape) return [Object.hasOwn(shape, name) ? shape[name] : catchall].filter(isNode);
  if (type === 'record') return [valueType as Node];
  if (type === 'array' || isCodec(node)) return [];
  return childrenOf(node).flatMap((child) => fieldNodes(child, name));
}

/** Returns `undefined` if the value does not pass. Backward, a one-way transform throws. */
function run(node: Node, value: unknown, direction: string): Payload | undefined {
  try {
    const result = node._zod.run({ value, issues: [] }, { direction, async: false }) as Payload;
    return result.issues.length === 0 ? result : undefined;
  } catch {
    return undefined;
  }
}

/** Fields and lazy schemas are copied when they are first used, since they may refer back. */
function keepingOutput(node: Node, copies: Map<Node, Node>): Node {
  const copied = (part: unknown): unknown => {
    if (Array.isArray(part)) return part.map(copied);
    return isNode(part) ? (copies.get(part) ?? keepingOutput(part, copies)) : part;
  };
  if (!nodesOf(node).some(isCodec)) return node;
  const { def, constr, innerType } = node._zod;
  const parts: PropertyDescriptorMap = Object.getOwnPropertyDescriptors(def);
  for (const [name, part] of isCodec(node) ? [] : partsOf(def)) {
    const value =
      name === 'getter'
        ? () => copied(innerType)
        : name === 'shape' && isPlainObject(part)
          ? lazily(part, copied)
          : copied(part);
    parts[name] = { value, enumerable: true, writable: true, configurable: true };
  }
  const copy = new constr(Object.defineProperties({}, parts));
  copies.set(node, copy);
  if (def.type === 'pipe') {
    const parse = copy._zod.run;
    copy._zod.run = (payload, context) =>
      run(node, payload.value, 'backward') ? payload : parse(payload, context);
  }
  return copy;
}

function lazily(shape: Record<string, unknown>, convert: (part: unknown) => unknown): object {
  const getters = Object.keys(shape).map((name) => [
    name,
    { enumerable: true, get: () => convert(shape[name]) },
  ]);
  return Object.defineProperties({}, Object.fromEntries(getters));
}
