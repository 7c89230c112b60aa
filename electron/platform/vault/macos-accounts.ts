import { ffi, Library, out, type Pointer } from '../native.ts';

const FRAMEWORKS = '/System/Library/Frameworks';
const UTF8 = 0x08000100;
const ITEM_NOT_FOUND = -25300;
const MAX_NAME_BYTES = 65_536;

/**
 * Lists a service's accounts from the keychain's own index of attributes. keytar would read each
 * secret too, and macOS may prompt for each. An index kept by Lanyard would miss what an older
 * release stores.
 */
export async function listAccounts(
  service: string,
  core = Library.open(`${FRAMEWORKS}/CoreFoundation.framework/CoreFoundation`),
  security = Library.open(`${FRAMEWORKS}/Security.framework/Security`),
): Promise<string[]> {
  const constant = (name: string, library = security) =>
    ffi().decode(library.symbol(name), 'void *') as Pointer;
  const newString = core.pointer('CFStringCreateWithCString', 'void *', 'str', 'uint32');
  const newDictionary = core.pointer(
    'CFDictionaryCreate',
    ...['void *', 'void **', 'void **', 'intptr', 'void *', 'void *'],
  );
  const search = security.async('SecItemCopyMatching', 'void *', out('void *'));
  const count = core.long('CFArrayGetCount', 'void *');
  const itemAt = core.pointer('CFArrayGetValueAtIndex', 'void *', 'intptr');
  const valueOf = core.pointer('CFDictionaryGetValue', 'void *', 'void *');
  const copyText = core.int('CFStringGetCString', 'void *', 'void *', 'intptr', 'uint32');
  const release = core.void('CFRelease', 'void *');

  const serviceName = newString(null, service, UTF8);
  const terms = new Map([
    [constant('kSecClass'), constant('kSecClassGenericPassword')],
    [constant('kSecAttrService'), serviceName],
    [constant('kSecMatchLimit'), constant('kSecMatchLimitAll')],
    [constant('kSecReturnAttributes'), constant('kCFBooleanTrue', core)],
  ]);
  const query = newDictionary(
    null,
    [...terms.keys()],
    [...terms.values()],
    terms.size,
    core.symbol('kCFTypeDictionaryKeyCallBacks'),
    core.symbol('kCFTypeDictionaryValueCallBacks'),
  );
  const items: [Pointer] = [null];
  try {
    const status = await search(query, items);
    if (status === ITEM_NOT_FOUND) return [];
    if (status !== 0) throw new Error(`The keychain could not be listed (OSStatus ${status}).`);
    const text = Buffer.alloc(MAX_NAME_BYTES);
    return Array.from({ length: Number(count(items[0])) }).flatMap((_, index) => {
      const account = valueOf(itemAt(items[0], index), constant('kSecAttrAccount'));
      // The result is a one-byte Boolean, so the register's other bytes are undefined.
      const isCopied = account && copyText(account, text, text.length, UTF8) & 0xff;
      return isCopied ? text.toString('utf8', 0, text.indexOf(0)) : [];
    });
  } finally {
    for (const owned of [items[0], query, serviceName]) if (owned) release(owned);
  }
}
