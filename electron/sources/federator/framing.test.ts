import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Deframer, frame } from './framing.ts';

test('messages come out whole, wherever the stream is cut into chunks', () => {
  const messages = fc.array(fc.uint8Array({ maxLength: 40 }).map((bytes) => Buffer.from(bytes)));
  const sizes = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
  const property = fc.property(messages, sizes, (sent, cuts) => {
    const stream = Buffer.concat(sent.map(frame));
    const deframer = new Deframer();
    const received = [];
    for (let at = 0, turn = 0; at < stream.length; turn++) {
      deframer.push(stream.subarray(at, (at += cuts[turn % cuts.length])));
      for (let next = deframer.readMessage(); next; next = deframer.readMessage()) {
        received.push(next);
      }
    }
    expect([received, deframer.midMessage]).toEqual([sent, false]);
  });
  fc.assert(property, { seed: 17, numRuns: 300 });
});
