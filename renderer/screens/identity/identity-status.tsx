import { useState } from 'react';
import {
  type CertificateStatus,
  type CertificateView,
  issuerLine,
} from '../../../shared/model/certificate.ts';
import { type RenewalView, SIGN_OUT_UNCONFIRMED } from '../../../shared/model/enrollment.ts';
import { type Action, useAction } from '../../bridge/use-action.ts';
import { useWorkspace } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { Fact, Facts } from '../../ui/layout.tsx';
import { ago, formatTime, until, useNow } from '../../ui/time.ts';

export function IdentityStatus({ leaf, action }: { leaf: CertificateView; action: Action }) {
  const { enrollment } = useWorkspace();
  const { account, renewal, reminder } = enrollment ?? {};
  const now = useNow();
  return (
    <div className="card facts-card">
      <Facts>
        <Fact name="Vouched for by">{issuerLine(leaf.summary)}</Fact>
        <Fact name="Expires">{formatTime(leaf.notAfter)}</Fact>
        <RevocationFact status={leaf.status} now={now} />
        <Fact name="Next renewal">
          <div className="row">
            <span className="grow">{enrollment ? describeRenewal(renewal, now) : 'Unknown'}</span>
            {renewal && reminder?.action !== 'enroll' && (
              <Button
                look="link"
                isPending={action.channel === 'enrollment.renew'}
                onPress={() => action.run('enrollment.renew', undefined)}
              >
                Renew now
              </Button>
            )}
          </div>
        </Fact>
        {account && (
          <Fact name="Account">
            {account.email ?? account.name}
            {!account.signedIn && <span className="muted"> · Signed out</span>}
            {account.signOutUnconfirmed && <p className="muted small">{SIGN_OUT_UNCONFIRMED}</p>}
          </Fact>
        )}
      </Facts>
    </div>
  );
}

/** Shows the age of the issuer's revocation response, with a button to refresh it. */
function RevocationFact({ status, now }: { status: CertificateStatus; now: number }) {
  const action = useAction();
  const [asked, setAsked] = useState<{ at: string; problem?: string }>();
  const { state, revocationAsOf } = status;
  if (!revocationAsOf && state !== 'revocation-unknown') return null;

  function ask() {
    setAsked(undefined);
    action.run('identity.checkRevocation', undefined, ([leaf]) => {
      const problem = leaf?.status.state === 'revocation-unknown' ? leaf.status.reason : undefined;
      setAsked({ at: new Date().toISOString(), problem });
    });
  }
  const answer = state === 'revoked' ? 'On hold' : 'Not revoked';
  const outcome = asked && (asked.problem ?? `You asked ${ago(asked.at, now)}.`);
  return (
    <Fact name="Revocation">
      <div className="row">
        <span className="grow">
          {revocationAsOf ? `${answer} as of ${ago(revocationAsOf, now)}` : 'Unknown'}
        </span>
        <Button look="link" isPending={action.running} onPress={ask}>
          Ask again
        </Button>
      </div>
      <p className="muted small" role="status">
        {action.failure?.message ?? outcome}
      </p>
    </Fact>
  );
}

function describeRenewal(renewal: RenewalView | undefined, now: number): string {
  if (!renewal) return 'Not automatic: this certificate was imported';
  if (!renewal.nextAttemptAt) return 'Waiting for you';
  if (renewal.failure) return `Next try ${until(renewal.nextAttemptAt, now)}`;
  return renewal.due ? 'Due now' : `Automatic, ${until(renewal.nextAttemptAt, now)}`;
}
