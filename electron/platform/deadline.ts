/**
 * Runs `work` with a signal that aborts on `cancel` or after `ms`. If `work` fails after the
 * deadline, this throws a TimeoutError instead, so a timeout is never mistaken for a cancellation.
 */
export async function withDeadline<T>(
  ms: number,
  cancel: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  cancel?.throwIfAborted();
  // Avoid AbortSignal.any with AbortSignal.timeout: Node 20 may garbage-collect the timer early.
  const controller = new AbortController();
  const relay = () => {
    controller.abort(cancel?.reason);
  };
  const timer = setTimeout(() => {
    controller.abort(new DOMException(`No answer in ${String(ms / 1000)} s`, 'TimeoutError'));
  }, ms);
  cancel?.addEventListener('abort', relay);
  try {
    return await work(controller.signal);
  } catch (error) {
    controller.signal.throwIfAborted();
    throw error;
  } finally {
    clearTimeout(timer);
    cancel?.removeEventListener('abort', relay);
  }
}

export function isTimeout(thrown: unknown): boolean {
  return thrown instanceof Error && thrown.name === 'TimeoutError';
}

/** Stops waiting for work that cannot itself be aborted, or not at every stage. */
export function untilAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => {
      reject(signal.reason as Error);
    };
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void work.then(resolve, reject).finally(() => {
      signal.removeEventListener('abort', abort);
    });
  });
}
