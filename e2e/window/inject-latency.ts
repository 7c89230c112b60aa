import fc from 'fast-check';
import { REQUESTS } from '../../shared/ipc/bridge.ts';

const MAX_DELAY_MS = 1000;
/** Most delays are near zero, so that the few long ones reorder events. */
const DELAY = fc.noBias(fc.nat(100)).map((percent) => (percent / 100) ** 8 * MAX_DELAY_MS);

/**
 * Injects latency where a busy machine would: in React's renders and effects, and before and after
 * each request. A test with a missing wait then fails often, not rarely.
 */
export async function injectLatency({ app, window }, seed) {
  const delays = fc.sample(DELAY, { seed, numRuns: 1000 });
  await window.addInitScript(delayReact, delays);
  await window.evaluate(delayReact, delays);
  await app.evaluate(delayRequests, [REQUESTS, delays]);
}

/** React schedules deferred work by posting a message to itself, so delay those messages. */
function delayReact(delays) {
  const { postMessage } = MessagePort.prototype;
  let used = 0;
  MessagePort.prototype.postMessage = function (...message) {
    setTimeout(() => postMessage.apply(this, message), delays[used++ % delays.length]);
  };
}

/** Requests still start in order, but replies can arrive out of order. */
function delayRequests({ ipcMain }, [channel, delays]) {
  const handlers = ipcMain._invokeHandlers;
  const handle = handlers.get(channel);
  let used = 0;
  const pause = () => new Promise((resume) => setTimeout(resume, delays[used++ % delays.length]));
  let queue = Promise.resolve();
  handlers.set(channel, (...request) => {
    queue = Promise.all([queue, pause()]);
    return queue.then(() => handle(...request)).finally(pause);
  });
}
