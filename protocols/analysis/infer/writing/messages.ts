/** The `messages` of a module, and their names. */
import { entriesFor } from "../fields/field.ts";
import { spelled } from "../fields/text.ts";
import type { Kind } from "../layout/kinds.ts";
import { hexNumber } from "../../../checksums/model.ts";
import { type Code, type Entry, object } from "../code.ts";

/** A reply to more requests than this is taken to answer any. */
const mostAnswered = 3;

/** A name for each kind. A reply with its request's id shares the request's name. */
export function namesOf(kinds: readonly Kind[]): Map<Kind, string> {
  const asked = new Set(kinds.flatMap(({ answers }) => [...answers.keys()]));
  const names = new Map<Kind, string>();
  const used = new Set<string>();
  for (const kind of kinds.filter((kind) => !ownRequest(kind, kinds))) {
    const { id, answers } = kind;
    const role = answers.size ? "reply" : asked.has(kind) ? "request" : "message";
    const word = typeof id === "string" ? id.replace(/[^a-z\d]/gi, "").slice(0, 24) : "";
    // Names in capitals clash with nothing that the kit or JavaScript reserves.
    const stem = /^[a-z]/i.test(word)
      ? word.toUpperCase()
      : role + (typeof id === "number" ? hexId(id).slice(2) : word);
    let name = stem;
    for (let count = 2; used.has(name); count++) name = `${stem}_${count}`;
    used.add(name);
    names.set(kind, name);
  }
  for (const kind of kinds) {
    if (!names.has(kind)) names.set(kind, names.get(ownRequest(kind, kinds)!)!);
  }
  return names;
}

function hexId(id: number): string {
  return hexNumber(id, id > 255 ? 16 : 8);
}

/** The one request that a kind answers, if they have one id and it is the first such reply. */
function ownRequest(kind: Kind, kinds: readonly Kind[]): Kind | undefined {
  const [request] = kind.answers.keys();
  const isOwn = ({ id, answers }: Kind) =>
    answers.size === 1 && answers.has(request) && id === request.id;
  return request && kinds.find(isOwn) === kind ? request : undefined;
}

export function messagesCode(kinds: readonly Kind[], names: Map<Kind, string>): Code {
  const asked = new Set(kinds.flatMap(({ answers }) => [...answers.keys()]));
  const hasBothSenders = new Set(kinds.map(({ dir }) => dir)).size > 1;
  const entries = kinds.filter((kind) => !ownRequest(kind, kinds)).map((kind): Entry => {
    const { id, dir, answers } = kind;
    const reply = kinds.find((other) => other.answers.has(kind) && ownRequest(other, kinds));
    const requests = [...answers.keys()].map((request) => `"${names.get(request)}"`);
    const listed = requests.length > 1 ? `[${requests.join(", ")}]` : requests[0];
    const isAny = requests.length > mostAnswered || listed?.length > 60;
    const given = {
      id: typeof id === "string" ? spelled(id) : id !== undefined && hexId(id),
      answers: isAny ? '"*"' : listed,
      dir: hasBothSenders && dir && !answers.size && !asked.has(kind) && `"${dir}"`,
      partial: (kind.isPartial || reply?.isPartial) && "true",
      fields: fieldsCode(kind),
      reply: reply && object(entriesOf({ fields: fieldsCode(reply) })),
    };
    return { key: names.get(kind)!, value: object(entriesOf(given)) };
  });
  return object(entries, true);
}

function fieldsCode({ fields }: Kind): Code | undefined {
  return fields.length ? object(entriesFor(fields)) : undefined;
}

/** The entries that have a value. */
export function entriesOf(given: Record<string, Code | false | null | undefined>): Entry[] {
  return Object.entries(given).flatMap(([key, value]) => value ? { key, value } : []);
}
