import { createCipheriv, createDecipheriv, randomBytes, scrypt } from 'node:crypto';
import * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';
import { withSpacesHint } from '../../../shared/text/spaces-hint.ts';
import { Stored } from '../stored.ts';
import type { Vault } from './vault.ts';

// Part of format version 1: 128 MiB of memory for each guess at the passphrase.
const SCRYPT = { N: 2 ** 17, r: 8, p: 1, maxmem: 2 ** 28 };
const CIPHER = 'aes-256-gcm';

const sealedSchema = z.object({
  salt: z.base64(),
  iv: z.base64(),
  tag: z.base64(),
  secrets: z.base64(),
});
const secretsSchema = z.array(z.tuple([z.string(), z.string()]));

type Sealed = z.infer<typeof sealedSchema>;
type Secrets = Map<string, string>;

/** All secrets in one file, encrypted with a key that scrypt derives from a passphrase. */
export class FileVault implements Vault {
  readonly kind = 'file';
  private readonly file: Stored<Sealed>;
  private derived?: { salt: string; passphrase: Promise<string>; key: Promise<Buffer> };

  constructor(
    path: string,
    private readonly passphrase: () => Promise<string>,
  ) {
    this.file = new Stored(path, sealedSchema);
  }

  check(): Promise<void> {
    return this.change(() => undefined);
  }

  async get(name: string): Promise<string | undefined> {
    return (await this.unseal(await this.file.read())).get(name);
  }

  set(name: string, secret: string): Promise<void> {
    return this.change((secrets) => secrets.set(name, secret));
  }

  delete(name: string): Promise<void> {
    return this.change((secrets) => secrets.delete(name));
  }

  async names(): Promise<string[]> {
    return [...(await this.unseal(await this.file.read())).keys()];
  }

  private async change(apply: (secrets: Secrets) => unknown): Promise<void> {
    await this.file.update(async (sealed) => {
      const secrets = await this.unseal(sealed);
      apply(secrets);
      return this.seal(secrets, sealed?.salt ?? randomBytes(16).toString('base64'));
    });
  }

  private async seal(secrets: Secrets, salt: string): Promise<Sealed> {
    const iv = randomBytes(12);
    const cipher = createCipheriv(CIPHER, await this.derivation(salt).key, iv);
    const sealed = Buffer.concat([cipher.update(JSON.stringify([...secrets])), cipher.final()]);
    return {
      salt,
      iv: iv.toString('base64'),
      tag: cipher.getAuthTag().toString('base64'),
      secrets: sealed.toString('base64'),
    };
  }

  private async unseal(sealed: Sealed | undefined): Promise<Secrets> {
    if (!sealed) return new Map();
    const derivation = this.derivation(sealed.salt);
    const key = await derivation.key;
    try {
      const iv = Buffer.from(sealed.iv, 'base64');
      const decipher = createDecipheriv(CIPHER, key, iv, { authTagLength: 16 });
      decipher.setAuthTag(Buffer.from(sealed.tag, 'base64'));
      const plain = Buffer.concat([decipher.update(sealed.secrets, 'base64'), decipher.final()]);
      return new Map(secretsSchema.parse(JSON.parse(plain.toString())));
    } catch {
      const message = `The passphrase does not open ${this.file.path}, or the file has been altered.`;
      throw new Failure(
        'vault.wrong-passphrase',
        withSpacesHint(message, await derivation.passphrase),
      );
    }
  }

  private derivation(salt: string) {
    if (this.derived?.salt !== salt) {
      const passphrase = this.passphrase();
      this.derived = { salt, passphrase, key: passphrase.then((text) => derive(text, salt)) };
    }
    return this.derived;
  }
}

function derive(passphrase: string, salt: string): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // Normalise, since keyboards differ in how they compose accents.
    scrypt(passphrase.normalize('NFC'), Buffer.from(salt, 'base64'), 32, SCRYPT, (error, key) => {
      if (error) reject(error);
      else resolve(key);
    });
  });
}
