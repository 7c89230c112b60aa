import { ASK_OPERATOR, type FailureKinds, retry, stop } from '../../failures/kind.ts';

export const palisadeFailures = {
  'palisade.unavailable': { handling: 'retry', serverFault: true, next: ASK_OPERATOR },
  'palisade.refused': stop(
    "Ask your administrator whether the profile's address is right, and whether Palisade accepts your certificate.",
  ),
  'palisade.silent': retry(
    'A large folder can take a while. Try again with a longer wait (--wait SECONDS).',
    {
      window:
        'A large folder can take a while. Try again, or request its subfolders one at a time.',
    },
  ),
  'palisade.not-released': retry(ASK_OPERATOR),
  'palisade.unknown-service': stop(
    'If that service belongs to your organisation, ask your administrator to add it to dataServices in the profile.',
  ),
  'palisade.not-listed': stop(
    'Check the name and the purpose. A policy can withhold a resource without saying so.',
  ),
  'palisade.too-many': stop('Request its subfolders one at a time.'),
  'avro.unreadable': stop('Pull it in its original form.'),
} satisfies FailureKinds;
