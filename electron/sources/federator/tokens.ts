import { untilAborted } from '../../platform/deadline.ts';
import type { Token } from './login.ts';

const MARGIN_MS = 60_000;

/** One token at a time, shared by every call and replaced before it expires. */
export class TokenCache {
  private cached?: { value: string; replaceAt: number };
  private pending?: Promise<string>;

  constructor(private readonly obtain: () => Promise<Token>) {}

  async get(signal: AbortSignal): Promise<string> {
    // Use the wall clock, which keeps running during system sleep.
    if (this.cached && Date.now() < this.cached.replaceAt) return this.cached.value;
    this.pending ??= this.replace().finally(() => (this.pending = undefined));
    return untilAborted(this.pending, signal);
  }

  /** Returns a replacement for a token that a server rejected. */
  refresh(refused: string, signal: AbortSignal): Promise<string> {
    if (this.cached?.value === refused) this.cached = undefined;
    return this.get(signal);
  }

  private async replace(): Promise<string> {
    const requestedAt = Date.now();
    const { value, lifetimeMs } = await this.obtain();
    this.cached = {
      value,
      replaceAt: requestedAt + lifetimeMs - Math.min(MARGIN_MS, lifetimeMs / 2),
    };
    return value;
  }
}
