import { ASK_OPERATOR, type FailureKinds, stop, wrongInput } from '../../failures/kind.ts';

export const datawaveFailures = {
  'datawave.denied': {
    handling: 'stop',
    serverFault: true,
    next: "Give your certificate's subject to DATAWAVE's operator. That subject needs an account, and must be listed as an allowed caller.",
  },
  'datawave.auths': wrongInput('Choose among your own authorizations (lanyard datawave whoami).', {
    window: 'Choose among your own authorizations.',
  }),
  'datawave.bad-query': wrongInput(
    'Check the query, its syntax and its dates. The dictionary lists the fields.',
  ),
  'datawave.settings': stop(
    "Ask your administrator to check this source's settings in the profile.",
  ),
  'datawave.failed': { handling: 'stop', serverFault: true, next: ASK_OPERATOR },
  'datawave.unaudited': stop(`Nothing was exported. ${ASK_OPERATOR}`),
} satisfies FailureKinds;
