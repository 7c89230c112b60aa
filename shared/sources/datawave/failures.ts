import { ASK_OPERATOR, type FailureKinds } from '../../failures/kind.ts';

export const datawaveFailures = {
  'datawave.denied': {
    handling: 'stop',
    serverFault: true,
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
  'datawave.failed': { handling: 'stop', serverFault: true, next: ASK_OPERATOR },
  'datawave.unaudited': { handling: 'stop', next: `Nothing was exported. ${ASK_OPERATOR}` },
} as const satisfies FailureKinds;
