import { type FailureKinds, stop } from './kind.ts';

export const stepCaFailures = {
  'step-ca.wrong-root': stop(
    'Nothing was sent to it. Ask your administrator to check the address and the fingerprint.',
  ),
  'step-ca.no-login': stop("Ask your administrator to check the authority's OIDC provisioner."),
} satisfies FailureKinds;
