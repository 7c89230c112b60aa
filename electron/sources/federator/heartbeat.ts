import type { Socket } from 'node:net';

/** Time is counted in ticks, so that what this machine spent asleep is not held against the link. */
const TICK_MS = 1000;
const TICKS_BETWEEN_BEATS = 3;
const TICKS_FOR_AN_ANSWER = 25;
/** Less than this in a tick is pings and answers, or too little to hold one up. */
const FLOWING_BYTES = 1024;

/**
 * A producer pings a client that has been silent for 10 s, and hangs up 1 s later. On a slow link
 * the ping waits longer than that behind the data, and no file that takes over 11 s could arrive.
 * A new call counts as a sign of life, so one is made every few seconds while data flows. Pings
 * would not do: a producer hangs up on a client that sends them often.
 *
 * `beat` makes the call and resolves when it is over, or returns undefined if none is to be made.
 * Returns a function that stops the heartbeat.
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
    const came = socket.bytesRead - read;
    read = socket.bytesRead;
    sinceBeat++;
    sinceBytes = came > 0 ? 0 : sinceBytes + 1;
    // TCP keep-alive does not probe a link that has data outstanding, so this stands in for it.
    if (unanswered > 0 && sinceBytes >= TICKS_FOR_AN_ANSWER) socket.destroy();
    if (came < FLOWING_BYTES || sinceBeat < TICKS_BETWEEN_BEATS) return;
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
