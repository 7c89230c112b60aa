import { hkdfSync } from 'node:crypto';
import { CompactEncrypt, compactDecrypt } from 'jose';
import type { Identity } from '../../platform/tls.ts';
import { stagingFolder } from '../layout/paths.ts';

const STAGED = new RegExp(`(?<=^|/)${stagingFolder('[^/]+')}(?=/[^/]*$)`);
const KEY_BYTES = 32;

/**
 * Where the note of a staged object's upload is kept, or the prefix of the notes of a staging
 * folder. Returns undefined for any other key.
 */
export function noteKeyOf(key: string): string | undefined {
  if (!STAGED.test(key)) return undefined;
  return key.replace(/staging\/(?=[^/]*$)/, 'uploads-v1/');
}

/**
 * Google lists no open uploads, and only its session URL cancels one. That URL also lets anyone
 * write to the bucket, so its note is encrypted with a key derived from this device's identity.
 */
export class SessionNotes {
  private key?: Promise<Uint8Array | undefined>;

  constructor(private readonly identity: () => Promise<Identity>) {}

  /** With no identity the note is empty, and shows only that an upload was left open. */
  async seal(url: string): Promise<Buffer> {
    const key = await this.derivedKey();
    if (!key) return Buffer.alloc(0);
    const note = new CompactEncrypt(Buffer.from(url));
    return Buffer.from(await note.setProtectedHeader({ alg: 'dir', enc: 'A256GCM' }).encrypt(key));
  }

  /** Returns undefined for another identity's note. Its upload expires after a week. */
  async open(note: Buffer): Promise<string | undefined> {
    const key = await this.derivedKey();
    const opened = key && (await compactDecrypt(note, key).catch(() => undefined));
    return opened && Buffer.from(opened.plaintext).toString();
  }

  private derivedKey(): Promise<Uint8Array | undefined> {
    return (this.key ??= this.identity().then(
      ({ key }) => new Uint8Array(hkdfSync('sha256', key, '', 'lanyard upload notes', KEY_BYTES)),
      () => undefined,
    ));
  }
}
