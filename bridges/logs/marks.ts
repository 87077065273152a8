/** The words and arrows that give a direction in a log. */
import type { Direction } from "../../protocols/core/chunk.ts";
import { namedDirection } from "./sides.ts";

export interface Mark {
  dir: Direction;
  /** As the log spells it, in small letters. */
  word: string;
  /** It may mean something else, so it counts only in a log that has the opposite too. */
  isWeak: boolean;
  /** Another mark of the same rank points the other way. */
  isContested: boolean;
  /** The words up to and with the mark. */
  head: string;
  /** Only words such as "data" follow it. */
  isLast: boolean;
}

function anyWord(words: string, anywhere = ""): string {
  return `(?<![\\p{L}])(?:${words})(?![\\p{L}])${anywhere && `|${anywhere}`}`;
}

/** Marks that are equally plain. Group 1 matches those for `tx`. */
function rank(tx: string, rx: string): RegExp {
  return new RegExp(`(${tx})|${rx}`, "gu");
}

const transfers = rank(
  anyWord(
    "txd?|snd|sen[dt]|sends|sending|transmit(?:ted|ting)?|xmit|outgoing|outbound|written|wrote|" +
      "writing|gesendet|senden?|geschrieben|envoi|envoyée?s?|émis|émission|enviad[oa]s?|" +
      "enviando|enviar|env[ií]o|inviat[oi]|invio|verzonden|(?:ver)?zenden|verstuurd|wys[łl]ano|odesláno|" +
      "skickat|gönderilen|отправ\\p{L}*|переда\\p{L}*",
    "发送|發送|下发|送信|송신|전송|(?<!\\p{sc=Han})[发發](?!\\p{sc=Han})",
  ),
  anyWord(
    "rxd?(?! (?:ble|java|android|js)\\b)|rcvd?|recd|re?cvd?|rec(?:ei|ie)v(?:ed?|es|ing)|incoming|inbound|notification|indication|characteristic changed|" +
      "empfangen|empfang|gelesen|re[çc]ue?s?|réception|recibid[oa]s?|recebid[oa]s?|" +
      "ricevut[oi]|ontvang(?:en|st)|odebrano|přijato|mottaget|alınan|получ\\p{L}*|при[её]м|принят\\p{L}*",
    "接收|收到|受信|수신|(?<!\\p{sc=Han})收(?!\\p{sc=Han})",
  ),
);
const arrows = rank("[-=]*>+|[→⇒»▶►↑]", "<+[-=]*|[←⇐«◀◄↓]");
const roles = rank(
  anyWord(
    "request|req|query|(?:an|ab)?frage|requête|question|demande|vraag|verzoek|petición|richiesta|запрос",
    "请求|請求",
  ),
  anyWord(
    "response|resp|rsp|reply|answer|antwort|réponse|respuesta|resposta|risposta|antwoord|ответ",
    "响应|应答|回复|返回|応答",
  ),
);
const calls = rank(
  anyWord("write|wr|out|schreiben|écriture|запись", "写入?|寫入?"),
  anyWord("read|rd|in|got|notify|lesen|lecture|чтение", "读取?|讀取?"),
);
const hints = rank(anyWord("command|cmd|befehl|to|[wts]"), anyWord("from|r"));

/** Words that say nothing of who speaks, or of what. */
const fillers = new RegExp(
  anyWord(
    "data|bytes?|hex|ascii|bulk|callback|dec|raw|frame|packet|pkt|message|msg|buf(?:fer)?|payload|value|len|length|" +
      "size|serial|uart|port|com|tty|dev|usb|success|telegramm?|bytearray|new|u?int|array|char|" +
      "chars|characters|characteristic|timeout|const|unsigned|static|daten|données|datos|данные|[btx]",
    "数据",
  ),
  "gu",
);

/** A label in small letters with a blank between its words, and with no numbers. */
export function wordsOf(label: string): string {
  return label
    .replace(/\b(?:0x)?[a-f]*\d[\da-f]*\b|(?:\b[\da-f]{2}:){2,}[\da-f]{2}\b/gi, " ")
    // The brackets of `<info>` and `<Buffer 01>`, and a prompt such as ` :>`, are no arrows.
    .replace(/<(\w[\w .:]{0,24})>|<(?=buffer)|(?<=\])>(?= \w+-)|(?<= :)>(?!>)/gi, " $1 ")
    .replace(/(\p{Ll})(\p{Lu}\p{L})/gu, "$1 $2")
    .toLowerCase()
    .match(/\p{L}+|(?<=\b(?:read|write)):|<+[-=]*>*|[-=]*>+|[→⇒»▶►↑←⇐«◀◄↓]/gu)?.join(" ") ?? "";
}

/** The words that are left without those such as "data". */
export function ownWords(words: string): string[] {
  return words.replace(fillers, "").split(" ").filter((word) => word && word !== ":");
}

/** The mark among some words from `wordsOf`. "Received request" is `rx`. */
export function findMark(words: string): Mark | undefined {
  const marksOf = (pattern: RegExp) =>
    [...words.matchAll(pattern)].filter(([word]) => !/^<.*>$/.test(word))
      .flatMap((match) => markAt(match, words, pattern) ?? []);
  for (const pattern of [transfers, arrows, roles, calls, hints]) {
    const marks = marksOf(pattern);
    const mark = marks.at(-1);
    if (!mark) continue;
    // The name of a task or a class may hold a mark: `rx_task: write 01 02`.
    const later = pattern === transfers && !mark.isLast ? marksOf(calls) : [];
    const rivals = pattern === arrows || pattern === hints ? [] : marks.concat(later);
    const isContested = rivals.some(({ dir, isWeak }) => dir !== mark.dir && !isWeak);
    return { ...mark, isContested, head: marks.find(({ dir }) => dir === mark.dir)!.head };
  }
  const word = words.slice(words.lastIndexOf(" ") + 1);
  const dir = namedDirection(word);
  return dir
    ? { dir, word, isWeak: true, isContested: false, head: words, isLast: true }
    : undefined;
}

function markAt(match: RegExpExecArray, words: string, pattern: RegExp): Mark | undefined {
  const { 0: word, 1: tx, index } = match;
  const before = words.slice(0, index).trim();
  const after = words.slice(index + word.length).trim();
  const following = ownWords(after).filter((word) => /\p{L}/u.test(word));
  const head = words.slice(0, index + word.length);
  const isLast = !following.length;
  const mark: Mark = {
    dir: tx ? "tx" : "rx",
    word,
    isWeak: false,
    isContested: false,
    head,
    isLast,
  };
  if (pattern === arrows) {
    // `PC -> device` and `device -> PC` have the same arrow.
    const [left, right] = [before.slice(before.lastIndexOf(" ") + 1), following[0] ?? ""];
    const [from, to] = (tx ? [left, right] : [right, left]).map(namedDirection);
    const named = right && left ? from ?? (to && opposite(to)) : null;
    if (named && from !== to) return { ...mark, dir: named, word: `${left} ${word} ${right}` };
    mark.isWeak = !/>>|<</.test(word) && (!isLast || before !== "" && Boolean(tx));
  } else if (pattern === calls) {
    // "Read holding registers" names a request.
    if (!isLast && after[0] !== ":" && !/^(?:to|from)$/.test(following[0])) return undefined;
    mark.isWeak = /^(?:in|out)$/.test(word) && before !== "";
  } else if (pattern === hints) {
    if (following.length > (/^(?:to|from)$/.test(word) ? 1 : 0)) return undefined;
    const side = namedDirection(following[0] ?? "");
    if (side) mark.dir = word === "from" ? side : opposite(side);
    mark.isWeak = true;
  }
  return mark;
}

function opposite(dir: Direction): Direction {
  return dir === "tx" ? "rx" : "tx";
}
