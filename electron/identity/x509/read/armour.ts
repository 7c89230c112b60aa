import { damaged, declaredLength, excessive, truncated } from '../ber.ts';

/** Binary content that was found in text. */
export interface Block {
  /** The PEM label, in upper case; empty for bare base64. */
  label: string;
  bytes: Buffer;
  encryption?: { cipher: string; iv: Buffer };
}

export const MAX_BLOCKS = 5000;
const JOIN_BATCH_SIZE = 10_000;
// Word processors turn runs of hyphens into dashes, and mail programs fold lines at any space.
const BOUNDARY =
  /[-\u2010-\u2015\u2212] ?(BEGIN|END)[\s>+]{1,20}([A-Z][A-Z\d#.\s>]{1,60})[-\u2010-\u2015\u2212]{1,5}/gi;
const BROKEN_BOUNDARY = /-----B(?:E|EG|EGI|EGIN[A-Z\d ]*)?$/;
const ENDS_IN_BASE64 = /[\w+/]{40}[=\s>-]+(?:[\w+/]+[=\s>-]+)?$/;
const ENCRYPTION = /Proc-Type:[^]{0,100}?DEK-Info:\s*([\w-]{1,30}),\s*([\da-f]{32}|[\da-f]{16})/i;
/** Ignored between base64 characters: whitespace, quoting, comment markers and so on. */
const FILLER = /[\s>|#;,"'`\\\u00ad\u200b-\u200f\u2060\ufffd]/g;
const BASE64 = /^[\w+/-]*={0,2}$/;
/** The start of an ASN.1 sequence or of a PEM boundary, encoded in base64. */
const BASE64_START = /(?<![\w+/])(?:M[A-I][\w+/-]{14}|LS0tLS1CRUdJT[\w+/\s]*)/g;

type Decoder = (code: string) => string;
/** A pattern and its decoder. Without a decoder, matches are removed. */
type Escape = [RegExp, Decoder?];

const fromHex: Decoder = (code) => String.fromCharCode(parseInt(code, 16));
const QUOTED_PRINTABLE: Escape[] = [[/=\r?\n/g], [/=([\dA-F]{2})/g, fromHex]];
const ESCAPES: Escape[] = [
  [/\\u([\da-f]{4})/gi, fromHex],
  [/\\[nrt]|`[nr](?=`n|[\w+/-]{4})|<\/?(?:br|p|div) ?\/?>|&nbsp;/g, () => '\n'],
  [/%([\da-f]{2})/gi, fromHex],
  [/&#x([\da-f]{1,4});/gi, fromHex],
  [/&#(\d{1,4});/g, (code) => String.fromCharCode(Number(code))],
  [/"\s{0,80}\+\s{0,80}"/g],
];

/** Finds the PEM blocks in text, or failing that the bare base64, however it has been wrapped. */
export function blocksIn(bytes: Buffer): Block[] {
  const text = unescaped(decodeText(bytes));
  const blocks = pemBlocks(text);
  return blocks.length > 0 ? blocks : bareBlocks(text);
}

/** Only the ASCII matters, so text in any code page can be decoded as UTF-8. */
function decodeText(bytes: Buffer): string {
  const bom = bytes.toString('hex', 0, 2);
  const encoding = bom === 'fffe' ? 'utf-16le' : bom === 'feff' ? 'utf-16be' : 'utf-8';
  return replaceLowMemory(new TextDecoder(encoding).decode(bytes), /\0/g);
}

/** Undoes the escaping of JSON, source code, URLs, HTML and quoted-printable mail. */
function unescaped(text: string): string {
  const isQuotedPrintable = /=3D[\s=]|quoted-printable/i.test(text);
  const escapes = isQuotedPrintable ? [...QUOTED_PRINTABLE, ...ESCAPES] : ESCAPES;
  return escapes.reduce(
    (plain, [escape, decoder]) => replaceLowMemory(plain, escape, decoder),
    text,
  );
}

/**
 * Like `String.replace`, which uses 40 to 150 bytes per match: too much for the five million
 * matches that a file can have.
 */
function replaceLowMemory(text: string, pattern: RegExp, by: Decoder = () => ''): string {
  const joined: string[] = [];
  const pieces: string[] = [];
  let end = 0;
  for (const { 0: whole, 1: code = '', index } of text.matchAll(pattern)) {
    pieces.push(text.slice(end, index), by(code));
    if (pieces.length > JOIN_BATCH_SIZE) joined.push(pieces.splice(0).join(''));
    end = index + whole.length;
  }
  return [...joined, ...pieces, text.slice(end)].join('');
}

function pemBlocks(text: string): Block[] {
  const blocks: Block[] = [];
  let open: { label: string; start: number } | undefined;
  for (const { 0: boundary, 1: edge = '', 2: words = '', index } of text.matchAll(BOUNDARY)) {
    const label = words
      .replace(/[\s>]+/g, ' ')
      .trim()
      .toUpperCase();
    // Skip other boundaries, such as those that a signed mail or a mail program adds.
    if (!/CERTIFICATE|KEY|PKCS|CMS|CRL/.test(label)) continue;
    if (edge.toUpperCase() === 'BEGIN') {
      if (open && hasBase64(text.slice(open.start, index)))
        throw truncated(`No END ${open.label} line`);
      open = { label, start: index + boundary.length };
    } else if (open) {
      blocks.push(pemBlock(open.label, text.slice(open.start, index)));
      open = undefined;
    } else if (ENDS_IN_BASE64.test(text.slice(Math.max(0, index - 200), index))) {
      throw truncated(`No BEGIN ${label} line`);
    }
    if (blocks.length > MAX_BLOCKS) throw excessive(`holds over ${MAX_BLOCKS} PEM blocks`);
  }
  if (open && (blocks.length === 0 || hasBase64(text.slice(open.start)))) {
    throw truncated(`No END ${open.label} line`);
  }
  if (BROKEN_BOUNDARY.test(text.trimEnd().slice(-80))) throw truncated('It ends in a BEGIN line');
  return blocks;
}

/** Distinguishes the start of a real block from a boundary mentioned in a sentence. */
function hasBase64(text: string): boolean {
  return /^[\s>]*(?:M[\w+/]*\s*$|[\w+/]{16}|Proc-Type|$)/.test(text);
}

function pemBlock(label: string, body: string): Block {
  if (/PGP|SSH/.test(label)) return { label, bytes: Buffer.alloc(0) };
  const header = ENCRYPTION.exec(body);
  const [, cipher, iv] = header ?? [];
  const data = body.slice(header ? header.index + header[0].length : 0);
  const base64 = replaceLowMemory(replaceLowMemory(data, FILLER), /[-\u2010-\u2015\u2212]/g);
  if (!BASE64.test(base64)) throw damaged(`The ${label} block holds more than base64`);
  const encryption = cipher && iv ? { cipher, iv: Buffer.from(iv, 'hex') } : undefined;
  return { label, bytes: Buffer.from(base64, 'base64'), encryption };
}

function bareBlocks(text: string): Block[] {
  const whole = replaceLowMemory(text, FILLER);
  const encodedPem = BASE64.test(whole) ? pemBlocks(decodeText(Buffer.from(whole, 'base64'))) : [];
  if (encodedPem.length > 0) return encodedPem;

  const blocks: Block[] = [];
  let end = 0;
  for (const { 0: start, index } of text.matchAll(BASE64_START)) {
    if (index < end) continue;
    if (blocks.length > MAX_BLOCKS) throw excessive(`holds over ${MAX_BLOCKS} blocks of base64`);
    const head = Buffer.from(start, 'base64');
    if (start.startsWith('LS0t')) blocks.push(...pemBlocks(head.toString()));
    else if (isDer(head)) {
      const run = base64Run(
        text,
        index,
        Math.ceil((declaredLength(head) * 4) / 3),
        head[1] === 0x80,
      );
      blocks.push({ label: '', bytes: run.bytes });
      end = run.end;
    }
  }
  return blocks;
}

/** Stops at the length that the ASN.1 header declares, since ordinary words may follow. */
function base64Run(text: string, start: number, wanted: number, isIndefiniteLength: boolean) {
  const piece = /[\s>\\]*([\w+/-]+)/y;
  let length = 0;
  let end = (piece.lastIndex = start);
  while (isIndefiniteLength || length < wanted) {
    const found = piece.exec(text)?.[1];
    if (!found) break;
    length += found.length;
    end = piece.lastIndex;
  }
  return { bytes: Buffer.from(replaceLowMemory(text.slice(start, end), FILLER), 'base64'), end };
}

/** Whether `bytes` start with a SEQUENCE whose first child fits one of the supported formats. */
export function isDer(bytes: Buffer): boolean {
  const [tag, length = 0] = bytes;
  if (tag !== 0x30 || length > 0x84) return false;
  const inner = bytes[length > 0x80 ? 2 + length - 0x80 : 2];
  // ASCII "0" is also 0x30, so check a short sequence more strictly to rule out text.
  if (length < 0x80)
    return inner === 0x02 || inner === 0x06 || (inner === 0x30 && bytes[4] === 0x06);
  return inner === undefined || [0x02, 0x06, 0x30].includes(inner);
}
