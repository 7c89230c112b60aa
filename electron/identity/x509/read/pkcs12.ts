import {
  bytesOf,
  contentOf,
  oidOf,
  partsOf,
  tagged,
  textOf,
  unsupported,
  weightOf,
} from '../asn1.ts';
import { damaged, decode, type Element } from '../ber.ts';
import { oids } from '../oids.ts';
import { type Contents, passwordFailure, tryPasswordEncodings } from './contents.ts';
import { decryptionOf } from './decrypt.ts';
import { macCheckOf } from './pkcs12-mac.ts';

/** Parses RFC 7292 directly, since Node's and Electron's own parsers accept different files. */
export async function readPkcs12([, safe, mac]: Element[], contents: Contents): Promise<void> {
  const data = dataOf(safe);
  if (mac) await checkIntegrity(mac, data, contents);
  for (const section of sectionsIn(data, contents)) {
    const isEncrypted = oidOf(partsOf(section)[0]) === oids.encryptedData;
    const bags = decode(isEncrypted ? await decryptSection(section, contents) : dataOf(section));
    contents.addWeight(weightOf(bags));
    readBags(bags, contents);
  }
}

function sectionsIn(data: Buffer, contents: Contents): Element[] {
  const sections = decode(data);
  contents.addWeight(weightOf(sections));
  return partsOf(sections);
}

function dataOf(contentInfo: Element | undefined): Buffer {
  const parts = partsOf(contentInfo);
  if (oidOf(parts[0]) !== oids.data)
    throw unsupported('public-key protection instead of a password');
  return contentOf(tagged(parts, 0)[0]);
}

async function checkIntegrity(mac: Element, data: Buffer, contents: Contents) {
  const matches = macCheckOf(mac, data, contents.derive);
  const verified = await tryPasswordEncodings(
    contents.password,
    async (password) => (await matches(password)) || undefined,
  );
  if (verified) contents.passwordVerified = true;
  else if (await passwordOpensSection(data, contents)) throw damaged('Its integrity check fails');
  else throw passwordFailure(contents.password);
}

/** Distinguishes a damaged file from a wrong password, since both fail the integrity check. */
async function passwordOpensSection(data: Buffer, contents: Contents): Promise<boolean> {
  const encrypted = sectionsIn(data, contents).find(
    (section) => oidOf(partsOf(section)[0]) === oids.encryptedData,
  );
  return encrypted !== undefined && (await tryDecrypting(encrypted, contents)) !== undefined;
}

function tryDecrypting(section: Element, { password, derive }: Contents) {
  const [, information] = partsOf(tagged(partsOf(section), 0)[0]);
  const [, algorithm, encrypted] = partsOf(information);
  return tryPasswordEncodings(password, decryptionOf(algorithm, contentOf(encrypted), derive));
}

async function decryptSection(section: Element, contents: Contents): Promise<Buffer> {
  const plain = await tryDecrypting(section, contents);
  if (!plain) throw passwordFailure(contents.password);
  contents.passwordVerified = true;
  return plain;
}

function readBags(bags: Element | undefined, contents: Contents): void {
  for (const bag of partsOf(bags)) {
    const [type, wrapped, attributes] = partsOf(bag);
    const [value] = partsOf(wrapped);
    const alias = attributes && friendlyNameIn(attributes);
    switch (oidOf(type)) {
      case oids.certificateBag: {
        const [kind, certificate] = partsOf(value);
        if (oidOf(kind) === oids.x509Certificate)
          contents.addCertificate(contentOf(partsOf(certificate)[0]));
        break;
      }
      case oids.shroudedKeyBag: {
        const [algorithm, encrypted] = partsOf(value);
        contents.addKey({
          alias,
          open: decryptionOf(algorithm, contentOf(encrypted), contents.derive),
        });
        break;
      }
      case oids.keyBag:
        contents.addKey({ alias, open: () => Promise.resolve(bytesOf(value)) });
        break;
      case oids.nestedBags:
        readBags(value, contents);
    }
  }
}

function friendlyNameIn(attributes: Element): string | undefined {
  const found = partsOf(attributes)
    .map(partsOf)
    .find(([type]) => oidOf(type) === oids.friendlyName);
  return found && textOf(partsOf(found[1])[0]);
}
