import { type FailureKinds, stop, wrongInput } from './kind.ts';

export const csrFailures = {
  'request.invalid': wrongInput('Correct it and try again. No key was made.'),
  'request.too-many': stop('Discard a request that you no longer need: lanyard identity requests', {
    window: 'Discard a request that you no longer need.',
  }),
  'request.unknown': wrongInput('See the open requests with: lanyard identity requests', {
    window: 'It may have been completed or discarded.',
  }),
} satisfies FailureKinds;
