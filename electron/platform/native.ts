import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import type Koffi from 'koffi';

type Type = Parameters<typeof Koffi.sizeof>[0];
type Parameter = Type | ReturnType<typeof Koffi.out>;

export type Pointer = bigint | null;

/** System libraries expect a thread's usual stack, which is larger than Koffi's default. */
const ASYNC_STACK_BYTES = 1024 * 1024;

let loaded: typeof Koffi | undefined;

/** The foreign function interface, for what Node has no API for. Loaded on first use. */
export function ffi(): typeof Koffi {
  if (!loaded) {
    const koffi = createRequire(import.meta.url)('koffi') as typeof Koffi;
    if ((koffi.config().async_stack_size ?? 0) < ASYNC_STACK_BYTES)
      koffi.config({ async_stack_size: ASYNC_STACK_BYTES });
    loaded = koffi;
  }
  return loaded;
}

/** A system library. Never unloaded, since it may have started threads. */
export class Library {
  private static readonly opened = new Map<string, Library>();

  private constructor(private readonly handle: ReturnType<typeof Koffi.load>) {}

  static open(path: string): Library {
    // Without `deep`, a library that uses the system's OpenSSL would bind to Node's, and crash.
    const library = Library.opened.get(path) ?? new Library(ffi().load(path, { deep: true }));
    Library.opened.set(path, library);
    return library;
  }

  /** Declares a function that returns a 32-bit integer, as most of them do. */
  int(name: string, ...parameters: Parameter[]): (...args: unknown[]) => number {
    return this.declare(name, 'int32', parameters);
  }

  /** Declares a function that returns a pointer-sized integer. */
  long(name: string, ...parameters: Parameter[]): (...args: unknown[]) => number | bigint {
    return this.declare(name, 'intptr', parameters);
  }

  pointer(name: string, ...parameters: Parameter[]): (...args: unknown[]) => Pointer {
    return this.declare(name, 'void *', parameters);
  }

  void(name: string, ...parameters: Parameter[]): (...args: unknown[]) => void {
    return this.declare(name, 'void', parameters);
  }

  /** Like `int`, for a function that may block. It runs on the thread pool. */
  async(name: string, ...parameters: Parameter[]): (...args: unknown[]) => Promise<number> {
    const call = this.declare(name, 'int32', parameters);
    return promisify(call.async) as (...args: unknown[]) => Promise<number>;
  }

  /** The address of a global variable. */
  symbol(name: string): Pointer {
    return this.handle.symbol(name) as Pointer;
  }

  private declare(name: string, result: Type, parameters: Parameter[]) {
    // Only 32-bit Windows has more than one calling convention.
    return process.platform === 'win32'
      ? this.handle.func('__stdcall', name, result, parameters)
      : this.handle.func(name, result, parameters);
  }
}

/** The type of a parameter that receives a value. Pass an array of one element, or a struct. */
export const out = (type: Type) => ffi().out(ffi().pointer(type));

/** Copies bytes out of native memory. Electron does not allow a view of it. */
export function bytesAt(pointer: Pointer, length: number): Buffer {
  if (!pointer || length === 0) return Buffer.alloc(0);
  return Buffer.from(ffi().decode(pointer, 'uint8', length) as Uint8Array);
}
