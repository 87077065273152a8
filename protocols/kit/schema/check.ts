/** Holds a schema to the rules in `nodes.ts`, whether it comes from a definition or from JSON. */
import { didYouMean } from "../../core/nearest.ts";
import {
  descriptionRule,
  fieldExtras,
  fieldKinds,
  framingKinds,
  type FramingNode,
  type NamedTypes,
  protocolRule,
  type ProtocolSchema,
  SCHEMA_VERSION,
} from "./nodes.ts";
import { attach, attached, isOpaque, isPlainObject } from "./values.ts";

/** A protocol is wrongly defined. The text starts with the path of the field. */
export class DefinitionError extends Error {
  /** Tells it from other errors. */
  override name = "DefinitionError";
}

export function reject({ path }: { path: string }, text: string): never {
  // The module's own line is further up than the ten calls that a stack usually keeps.
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = Infinity;
  const error = new DefinitionError(`${path || "schema"}: ${text}`);
  Error.stackTraceLimit = limit;
  throw error;
}

/** Joins a parent's name and a child's path: `a.b`, `a[0]`. */
export function joinPath(parent: string, child: string): string {
  return child === "" || child[0] === "[" || parent === "" ? parent + child : `${parent}.${child}`;
}

/** What follows a complaint about an unknown name: the nearest known one, or all of them. */
export function suggestion(name: string, known: string[]): string {
  return didYouMean(name, known) || `; there are: ${known.join(", ") || "none"}`;
}

/** Modules run without a type check, where a misspelt key would silently do nothing. */
export function checkKeys(given: object, known: string[], path: string): void {
  if (typeof given !== "object" || !given) reject({ path }, "expected an object");
  const unknown = Object.keys(given).find((key) => !known.includes(key))?.slice(0, 80);
  if (unknown === undefined) return;
  reject({ path }, `there is no option "${unknown}"${suggestion(unknown, known)}`);
}

/** Stands for a wrong field until its path is known. The check then reports the problem. */
export function invalid(problem: string): never {
  return { kind: "invalid", problem } as never;
}

const MAX_DEPTH = 200;
/** Of a schema from JSON: each value counts as one, and each character of a text as one more. */
const MAX_SIZE = 4_000_000;

type Rule = string | readonly Rule[] | { readonly [key: string]: Rule };
type Rules = Record<string, Rule>;

const isText = (value: unknown) => typeof value === "string";

/** For each type, what an error calls it, and the test of a value apart from its members. */
const namedTypes: Record<keyof NamedTypes, [string, (value: unknown) => boolean]> = {
  number: ["a finite number", Number.isFinite],
  whole: ["a whole number", (value) => Number.isSafeInteger(value) && Number(value) >= 0],
  byte: ["one byte as a number, such as 0x7e", (value) => value === (Number(value) & 0xff)],
  boolean: ["true or false", (value) => typeof value === "boolean"],
  null: ["null", (value) => value === null],
  text: ["text", isText],
  protocolName: [
    'a name of letters, digits, _ and -, such as "thermo"',
    (value) => isText(value) && !/^$|[^\p{L}\d_-]/u.test(value),
  ],
  bytes: ["hex", (value) => isText(value) && value.length % 2 === 0 && !/[^\da-f]/.test(value)],
  literal: ["a value", (value) => value !== undefined],
  opaque: ["a function", isOpaque],
  description: ["an object", isPlainObject],
  field: ["a field", isPlainObject],
  namedField: ["a field", isPlainObject],
  framing: ["a framing", isPlainObject],
  protocol: ["a protocol", isPlainObject],
};

const literals: Rule = [
  ["text", "number", "boolean", "null"],
  [{ "[]": "literal" }, { "*": "literal" }],
];

/** Nobody waits for the results of these functions, so they may be async. */
const mayBeAsync = /(^|\.protocol\.)(state|onFrame|onChunk)$/;

/** Makes a checked copy of a schema, in which each opaque node has its path. */
class Checker {
  /** The paths of the opaque nodes. */
  readonly functions: string[] = [];
  #sizeLeft: number;
  #depth = 0;

  constructor(maxSize: number) {
    this.#sizeLeft = maxSize;
  }

  check(value: unknown, rules: Rule, path: string): unknown {
    this.#sizeLeft -= isText(value) ? 1 + value.length : 1;
    if (this.#sizeLeft < 0) reject({ path: "" }, `it is too large: the limit is ${MAX_SIZE}`);
    const rule = matching(value, rules) ?? reject({ path }, `expected ${wanted(rules)}`);
    if (typeof value !== "object" && rule !== "literal" || value === null) return value;
    if (++this.#depth > MAX_DEPTH) reject({ path: path.slice(0, 80) }, "it is nested too deep");
    const copy = this.#members(value as Record<string, unknown>, rule, path);
    this.#depth--;
    return copy;
  }

  #members(value: Record<string, unknown>, rule: string | Rules, path: string): unknown {
    if (rule === "literal") return this.check(value, literals, path);
    if (rule === "opaque") return this.#opaque(value, path);
    if (rule === "description") return this.#object(value, descriptionRule, path);
    if (rule === "framing") return this.#node(value, framingKinds, {}, path);
    if (rule === "field") return this.#node(value, fieldKinds, fieldExtras, path);
    if (rule === "namedField") {
      return this.#node(value, fieldKinds, { name: "text", ...fieldExtras }, path);
    }
    // What remains of the named types is a protocol.
    if (typeof rule === "string") {
      if (value.version !== SCHEMA_VERSION) {
        const text = `this Lempo reads version ${SCHEMA_VERSION}; a later one needs a newer Lempo`;
        reject({ path: joinPath(path, "version") }, text);
      }
      return attach(this.#object(value, protocolRule, path), attached(value));
    }
    if (Array.isArray(value)) {
      return Array.from(value, (each, index) => {
        const name = isText(each?.name) ? each.name + (each.ownReply ? ".reply" : "") : "";
        return this.check(each, rule["[]"], joinPath(path, name.slice(0, 80) || `[${index}]`));
      });
    }
    if (!rule["*"]) return this.#object(value, rule, path);
    const entries = Object.entries(value).filter(([, each]) => each !== undefined);
    return Object.fromEntries(entries.map(([key, each]) => [
      this.check(key, "text", path),
      this.check(each, rule["*"], joinPath(path, key.slice(0, 80))),
    ]));
  }

  #opaque(value: object, path: string): object {
    const live = attached<() => unknown>(value);
    if (live?.constructor?.name === "AsyncFunction" && !mayBeAsync.test(path)) {
      reject({ path }, "it cannot be async, since its result is needed at once; remove `async`");
    }
    this.functions.push(path);
    return attach({ kind: "opaque", path }, live);
  }

  #node(value: Record<string, unknown>, kinds: Rules, extras: Rules, path: string): object {
    const { kind, problem } = value;
    if (kind === "invalid" && isText(problem)) reject({ path }, problem.slice(0, 400));
    if (!isText(kind) || !Object.hasOwn(kinds, kind)) {
      reject({ path }, `this Lempo knows no kind "${isText(kind) ? kind.slice(0, 80) : ""}"`);
    }
    return this.#object(value, { kind: "text", ...extras, ...kinds[kind] as Rules }, path);
  }

  #object(value: Record<string, unknown>, rules: Rules, path: string): object {
    const copy: Record<string, unknown> = {};
    const known: string[] = [];
    for (const spelled in rules) {
      const key = spelled.endsWith("?") ? spelled.slice(0, -1) : spelled;
      known.push(key);
      if (value[key] === undefined && key !== spelled) continue;
      // The fields inside a field add no word of their own to a path.
      const isInner = "kind" in rules && (key === "field" || key === "fields" || key === "cases");
      copy[key] = this.check(value[key], rules[spelled], isInner ? path : joinPath(path, key));
    }
    checkKeys(value, known, path);
    return copy;
  }
}

/** The first of a rule's alternatives that a value can be. */
function matching(value: unknown, rule: Rule): string | Rules | undefined {
  if (typeof rule === "string") {
    return (namedTypes[rule as "text"]?.[1](value) ?? value === rule) ? rule : undefined;
  }
  if (Array.isArray(rule)) return rule.map((each) => matching(value, each)).find(Boolean);
  const { kind, "[]": element } = rule as Rules;
  const fits = element
    ? Array.isArray(value)
    : isPlainObject(value) && (!kind || kind === value.kind);
  return fits ? rule as Rules : undefined;
}

function wanted(rule: Rule): string {
  if (typeof rule === "string") return namedTypes[rule as "text"]?.[0] ?? `"${rule}"`;
  if (!Array.isArray(rule)) return "[]" in rule ? "a list" : "an object";
  return [...new Set(rule.map(wanted))].join(" or ");
}

/**
 * Checks the types in a schema, which may be any value, and lists the paths of its functions.
 * Whether its fields make sense together is found when it is compiled.
 */
export function checkSchema(
  value: unknown,
  { trusted = false } = {},
): { schema: ProtocolSchema; functions: string[] } {
  const checker = new Checker(trusted ? Infinity : MAX_SIZE);
  const schema = checker.check(value, "protocol", "") as ProtocolSchema;
  return { schema, functions: checker.functions };
}

/** Decoding and encoding lack nothing without the function at such a path. */
export function isEmulatorPath(path: string): boolean {
  return /(^|\.protocol\.)emulator$/.test(path);
}

/** The checked schema in some JSON, which may come from a sandbox. */
export function parseSchema(json: string): ProtocolSchema {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    reject({ path: "" }, "it is not JSON");
  }
  return checkSchema(value).schema;
}

export function checkFraming<N extends FramingNode>(node: N): N {
  return new Checker(Infinity).check(node, "framing", "framing") as N;
}
