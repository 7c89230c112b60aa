import { type FailureKinds, retry, stop } from './kind.ts';

export const managementNodeFailures = {
  'signing.not-agreed': stop(
    'Renew in the app or in a terminal. To renew without being asked: lanyard scheduled-signing on',
    {
      window: 'Renew it now. To renew without being asked, allow that under “Renewal” in Settings.',
      remedy: 'renew',
    },
  ),
  'signing.refused': stop(
    "Ask the management node's administrator to allow your organisation's certificate to be renewed.",
  ),
  'signing.unknown-outcome': retry(
    'The node may have signed a new certificate and locked out the current one. Try again to fix that.',
  ),
} satisfies FailureKinds;
