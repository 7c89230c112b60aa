import { ASK_OPERATOR, type FailureKinds } from '../../failures/kind.ts';

export const palisadeFailures = {
  'palisade.unavailable': { handling: 'retry', serverFault: true, next: ASK_OPERATOR },
  'palisade.refused': {
    handling: 'stop',
    next: "Ask your administrator whether the profile's address is right, and whether Palisade accepts your certificate.",
  },
  'palisade.silent': {
    handling: 'retry',
    next: 'A large folder can take a while. Try again with a longer wait (--wait SECONDS).',
  },
  'palisade.not-released': { handling: 'retry', next: ASK_OPERATOR },
  'palisade.unknown-service': {
    handling: 'stop',
    next: 'If that service belongs to your organisation, ask your administrator to add it to dataServices in the profile.',
  },
  'palisade.not-listed': {
    handling: 'stop',
    next: 'Check the name and the purpose. A policy can withhold a resource without saying so.',
  },
  'palisade.too-many': { handling: 'stop', next: 'Request its subfolders one at a time.' },
  'avro.unreadable': { handling: 'stop', next: 'Pull it in its original form.' },
} as const satisfies FailureKinds;
