import type { Name } from '@peculiar/asn1-x509';
import { Certificate } from './certificate.ts';
import { comparableName, wordsOf } from './names.ts';

interface Root {
  der: Buffer;
  /** Its bytes as lower-case text, to search for the words of a name. */
  text: string;
  parsed?: Certificate[];
}

/** Trusted roots or other issuers. There may be hundreds, so each is parsed only on lookup. */
export class Roots {
  private readonly roots: Root[];

  constructor(pems: readonly string[]) {
    const blocks = pems.join('').matchAll(/-----BEGIN CERTIFICATE-----([^-]+)/g);
    this.roots = Array.from(blocks, ([, base64 = '']) => {
      const der = Buffer.from(base64, 'base64');
      return { der, text: der.toString('latin1').replaceAll('\0', '').toLowerCase() };
    });
  }

  named(name: Name): Certificate[] {
    const [words, id] = [wordsOf(name), comparableName(name)];
    return this.roots
      .filter(({ text }) => words.every((word) => text.includes(word)))
      .flatMap((root) => (root.parsed ??= tryParse(root.der)))
      .filter(({ subjectId }) => subjectId === id);
  }

  has({ fields, sha256 }: Certificate): boolean {
    return this.named(fields.subject).some((root) => root.sha256 === sha256);
  }
}

/** Skips an unparseable certificate, so that it does not invalidate the others. */
function tryParse(der: Buffer): Certificate[] {
  try {
    return [Certificate.fromDer(der)];
  } catch {
    return [];
  }
}
