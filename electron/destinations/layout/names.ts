const MAX_NAME_BYTES = 255;
const FORBIDDEN_CHARACTERS =
  /[<>:"/\\|?*\p{Cc}\p{Cs}\p{Bidi_Control}\p{Noncharacter_Code_Point}]/gu;
// Windows reserves these names for devices, whatever follows the first dot.
const DEVICE = /^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\.|$)/i;
const EXTENSION = /(?<=.)(\.tar)?\.[a-z0-9]{1,16}$/is;

/**
 * Returns a file name that is valid on Windows, macOS and Linux: `name` itself if it already is. A
 * `suffix` goes before the extension, to resolve a collision.
 */
export function portableName(name: string, suffix = ''): string {
  const clean = name.replace(FORBIDDEN_CHARACTERS, '_') || 'unnamed';
  const extension = EXTENSION.exec(clean)?.[0] ?? '';
  const ending = (suffix && `@${suffix}`) + extension;
  const stem = clean.slice(0, clean.length - extension.length);
  const fit = (text: string) =>
    (truncate(text, MAX_NAME_BYTES - ending.length) + ending).replace(/[. ]$/, '_');
  return DEVICE.test(fit(stem)) ? fit(`_${stem}`) : fit(stem);
}

/** Folds case and Unicode forms, so that names which collide on some file system are equal. */
export function foldName(name: string): string {
  const plain = name.replace(/\p{Default_Ignorable_Code_Point}/gu, '').normalize('NFD');
  // It takes three passes to make ẞ, ß and SS equal.
  return plain.toLowerCase().toUpperCase().toLowerCase().normalize('NFD');
}

function truncate(text: string, bytes: number): string {
  if (Buffer.byteLength(text) <= bytes) return text;
  return text.slice(0, new TextEncoder().encodeInto(text, new Uint8Array(bytes)).read);
}
