import type { FailureKinds } from './kind.ts';

const ASK_OPERATOR =
  "Try again later. If the problem persists, give the details to the service's operator.";

export const queryFailures = {
  'palisade.unavailable': { handling: 'retry', next: ASK_OPERATOR },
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

  'datawave.denied': {
    handling: 'stop',
    next: "Give your certificate's subject to DATAWAVE's operator. That subject needs an account, and must be listed as an allowed caller.",
  },
  'datawave.auths': {
    handling: 'stop',
    wrongInput: true,
    next: 'Choose among your own authorizations (lanyard datawave whoami).',
  },
  'datawave.bad-query': {
    handling: 'stop',
    wrongInput: true,
    next: 'Check the query, its syntax and its dates. The dictionary lists the fields.',
  },
  'datawave.settings': {
    handling: 'stop',
    next: "Ask your administrator to check this source's settings in the profile.",
  },
  'datawave.failed': { handling: 'stop', next: ASK_OPERATOR },
  'datawave.unaudited': { handling: 'stop', next: `Nothing was exported. ${ASK_OPERATOR}` },
} as const satisfies FailureKinds;
