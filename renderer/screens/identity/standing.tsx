import type { CertificateView } from '../../../shared/certificate.ts';
import type { RenewalView } from '../../../shared/enrollment.ts';
import type { Action } from '../../bridge/use-action.ts';
import { useWorkspace } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { Fact, Facts } from '../../ui/layout.tsx';
import { formatTime, until, useNow } from '../../ui/time.ts';

export function Standing({ leaf, action }: { leaf: CertificateView; action: Action }) {
  const { enrollment } = useWorkspace();
  const { account, renewal, reminder } = enrollment ?? {};
  const now = useNow();
  return (
    <div className="card facts-card">
      <Facts>
        <Fact name="Vouched for by">{leaf.summary.vouchedBy}</Fact>
        <Fact name="Valid until">{formatTime(leaf.notAfter)}</Fact>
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
          </Fact>
        )}
      </Facts>
    </div>
  );
}

function describeRenewal(renewal: RenewalView | undefined, now: number): string {
  if (!renewal) return 'Not automatic: this certificate was imported';
  if (!renewal.nextAttemptAt) return 'Waiting for you';
  if (renewal.failure) return `Next try ${until(renewal.nextAttemptAt, now)}`;
  return renewal.due ? 'Due now' : `By itself, ${until(renewal.nextAttemptAt, now)}`;
}
