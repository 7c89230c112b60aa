import type { Socket } from 'node:net';

/** Time is counted in ticks, so that system sleep does not count as silence. */
const TICK_MS = 1000;
const TICKS_BETWEEN_BEATS = 3;
const REPLY_TIMEOUT_TICKS = 25;
/** Less than this per tick is only pings and replies, or too little data to delay a ping. */
const MIN_FLOW_BYTES = 1024;

/**
 * Keeps a slow connection alive. A producer pings a client that has been silent for 10 s, and
 * disconnects 1 s later. On a slow link the ping queues behind the data for longer than that, so
 * any file that takes over 11 s would fail. A new call counts as activity, so one is made every few
 * seconds while data flows. Pings cannot be used: a producer disconnects frequent pingers.
 *
 * `beat` makes the call and resolves when it ends, or returns undefined to skip it. Returns a
 * function that stops the heartbeat.
 */
export function startHeartbeat(
  socket: Socket,
  beat: () => Promise<unknown> | undefined,
): () => void {
  let read = socket.bytesRead;
  let sinceBeat = 0;
  let sinceBytes = 0;
  let unanswered = 0;
  const timer = setInterval(() => {
    const received = socket.bytesRead - read;
    read = socket.bytesRead;
    sinceBeat++;
    sinceBytes = received > 0 ? 0 : sinceBytes + 1;
    // TCP keep-alive does not probe a connection with unacknowledged data, so time out here.
    if (unanswered > 0 && sinceBytes >= REPLY_TIMEOUT_TICKS) socket.destroy();
    if (received < MIN_FLOW_BYTES || sinceBeat < TICKS_BETWEEN_BEATS) return;
    const answer = beat();
    if (!answer) return;
    sinceBeat = 0;
    unanswered++;
    void answer.then(() => unanswered--);
  }, TICK_MS);
  return () => {
    clearInterval(timer);
  };
}
