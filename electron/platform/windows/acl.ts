import { win32 } from 'node:path';
import { ffi, out, type Pointer } from '../native.ts';
import { dll, takeString } from './system.ts';

const TOKEN_QUERY = 8;
const TOKEN_USER = 1;
const SDDL_REVISION = 1;
const DACL_SECURITY_INFORMATION = 4;
const GENERIC_WRITE = 0x40000000;
const CREATE_NEW = 1;
const FILE_ATTRIBUTE_NORMAL = 0x80;
const INVALID_HANDLE = -1;
/** An ACL has at most 64 KiB, and a descriptor adds a header. */
const MAX_DESCRIPTOR_BYTES = 66_000;
const MAX_TOKEN_USER_BYTES = 256;

/** The codes that Node gives to Windows's errors. */
const CODES: Partial<Record<number, string>> = {
  2: 'ENOENT',
  3: 'ENOENT',
  5: 'EPERM',
  19: 'EROFS',
  32: 'EBUSY',
  80: 'EEXIST',
  112: 'ENOSPC',
};

// The ACL is given as the file is created. Set later, it would not stop a reader that had the
// empty file open already.

/** Creates an empty file that only this user may open. It inherits nothing from its folder. */
export function createOwnerOnly(path: string): void {
  const descriptor: Pointer[] = [null];
  const convert = checked(
    'advapi32',
    'ConvertStringSecurityDescriptorToSecurityDescriptorW',
    ...['str16', 'uint32', out('void *'), 'void *'],
  );
  convert(`D:P(A;;FA;;;${currentUserSid()})`, SDDL_REVISION, descriptor, null);
  try {
    create(path, descriptor[0]);
  } finally {
    dll('kernel32').pointer('LocalFree', 'void *')(descriptor[0]);
  }
}

/** Creates an empty file with the ACL that `model` has. */
export function createWithAclOf(model: string, path: string): void {
  const descriptor = Buffer.alloc(MAX_DESCRIPTOR_BYTES);
  const read = checked(
    'advapi32',
    'GetFileSecurityW',
    ...['str16', 'uint32', 'void *', 'uint32', out('uint32')],
  );
  read(
    win32.toNamespacedPath(model),
    DACL_SECURITY_INFORMATION,
    descriptor,
    descriptor.length,
    [0],
  );
  create(path, descriptor);
}

function create(path: string, descriptor: unknown): void {
  const attributes = ffi().struct({ length: 'uint32', descriptor: 'void *', inherit: 'int32' });
  const lastError = dll('kernel32').int('GetLastError');
  const createFile = dll('kernel32').long(
    'CreateFileW',
    ...['str16', 'uint32', 'uint32', ffi().pointer(attributes), 'uint32', 'uint32', 'void *'],
  );
  const security = { length: ffi().sizeof(attributes), descriptor, inherit: 0 };
  const name = win32.toNamespacedPath(path);
  const file = createFile(
    name,
    GENERIC_WRITE,
    0,
    security,
    CREATE_NEW,
    FILE_ATTRIBUTE_NORMAL,
    null,
  );
  if (Number(file) === INVALID_HANDLE) throw windowsError('CreateFileW', lastError());
  close(file);
}

function currentUserSid(): string {
  const token = [0];
  const self = dll('kernel32').long('GetCurrentProcess')();
  checked(
    'advapi32',
    'OpenProcessToken',
    'intptr',
    'uint32',
    out('intptr'),
  )(self, TOKEN_QUERY, token);
  try {
    const user = Buffer.alloc(MAX_TOKEN_USER_BYTES);
    const read = checked(
      'advapi32',
      'GetTokenInformation',
      ...['intptr', 'int32', 'void *', 'uint32', out('uint32')],
    );
    read(token[0], TOKEN_USER, user, user.length, [0]);
    const text: Pointer[] = [null];
    const format = checked('advapi32', 'ConvertSidToStringSidW', 'void *', out('void *'));
    format(ffi().decode(user, 'void *'), text);
    return takeString(text[0], 'LocalFree');
  } finally {
    close(token[0]);
  }
}

const close = (handle: unknown) => dll('kernel32').int('CloseHandle', 'intptr')(handle);

/** Declares a function that returns false on failure, and makes it throw instead. */
function checked(library: string, ...declaration: Parameters<ReturnType<typeof dll>['int']>) {
  const lastError = dll('kernel32').int('GetLastError');
  const call = dll(library).int(...declaration);
  return (...args: unknown[]) => {
    if (!call(...args)) throw windowsError(declaration[0], lastError());
  };
}

function windowsError(call: string, number: number): Error {
  const error = new Error(`${call} failed with Windows error ${number}`);
  return Object.assign(error, { code: CODES[number] ?? 'UNKNOWN' });
}
