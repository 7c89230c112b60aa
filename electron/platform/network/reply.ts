import type * as z from 'zod';
import { Failure } from '../../../shared/failure.ts';

/** A fully buffered HTTP response, of any status. */
export class Reply {
  constructor(
    readonly url: URL,
    readonly status: number,
    readonly headers: Headers,
    readonly body: Buffer,
  ) {}

  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }

  text(): string {
    return new TextDecoder().decode(this.body);
  }

  json<T>(schema: z.ZodType<T>): T {
    const value = this.parse();
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    const faults = result.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);
    const why = value === undefined ? 'not JSON' : faults.slice(0, 3).join('; ');
    throw new Failure(
      'network.reply-unreadable',
      `${this.url.host} sent an answer that Lanyard does not understand.`,
      { details: `HTTP ${String(this.status)} from ${this.url.pathname}: ${why}` },
    );
  }

  /** For error replies, which may have any body or none. */
  tryJson<T>(schema: z.ZodType<T>): T | undefined {
    return schema.safeParse(this.parse()).data;
  }

  private parse(): unknown {
    try {
      return JSON.parse(this.text());
    } catch {
      return undefined;
    }
  }
}

export function toHeaders(received: Record<string, string | string[] | undefined>): Headers {
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(received)) {
    for (const value of [values].flat()) headers.append(name, value);
  }
  return headers;
}
