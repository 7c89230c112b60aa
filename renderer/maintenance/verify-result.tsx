import { describeTally } from '../../shared/model/pull.ts';
import {
  canRepair,
  describeRemoval,
  describeScope,
  type SignerView,
  type Verification,
} from '../../shared/model/verification.ts';
import { summariseFindings } from '../../shared/text/findings.ts';
import { count, escapeControls } from '../../shared/text/format.ts';
import { Button } from '../ui/button.tsx';
import { Notice, Tag, type Tone } from '../ui/feedback.tsx';
import { Fact, Facts } from '../ui/layout.tsx';
import { Lines } from '../ui/lines.tsx';
import { SkippedNotice } from './skipped-notice.tsx';

const TRUST: Record<SignerView['trust'], [string, Tone]> = {
  trusted: ['Trusted', 'good'],
  untrusted: ['Not trusted by this profile', 'danger'],
  unchecked: ['Not checked', 'neutral'],
};

interface Props {
  result: Verification;
  onRepair: () => void;
  onCite: () => void;
}

export function VerifyResult({ result, onRepair, onCite }: Props) {
  const { ok, scope, findings, notices, removals, signers, head, receipts, files, records } =
    result;
  return (
    <>
      {ok ? (
        <Notice tone="good" title={successOf(result)} />
      ) : (
        <Notice
          tone="danger"
          title={`${count(findings.length, 'problem')} found`}
          actions={
            canRepair(result) && (
              <Button look="primary" onPress={onRepair}>
                Repair
              </Button>
            )
          }
        >
          <Lines lines={summariseFindings(findings)} />
          {scope !== 'cited' && findings.some(({ kind }) => kind === 'missing') && (
            <p className="muted small">
              Moved away on purpose? Record that with Prune, under More.
            </p>
          )}
        </Notice>
      )}
      <SkippedNotice notices={notices} />
      {removals.length > 0 && (
        <Notice tone="neutral" title="On record as removed">
          <Lines lines={removals.map(describeRemoval)} />
        </Notice>
      )}
      <Facts>
        <Fact name="Checked">
          {files + records > 0 ? describeTally(result) : 'No data'}, in {count(receipts, 'receipt')}
          {scope && (
            <p className="muted small">{escapeControls(describeScope(withProductNames(result)))}</p>
          )}
        </Fact>
        <Fact name="Signed by">
          {signers.map(({ sha256, name, trust, revocation }) => (
            <div key={sha256}>
              <p className="row wrap">
                <bdi>{name}</bdi> <Tag tone={TRUST[trust][1]}>{TRUST[trust][0]}</Tag>
                {revocation && <Tag tone="warning">Revoked</Tag>}
              </p>
              {revocation && <p className="muted small">{revocation}</p>}
            </div>
          ))}
        </Fact>
        <Fact name="Last hash" copy={head}>
          <code>{head}</code>
          {scope !== 'cited' && (
            <p className="muted small">
              It changes with each new receipt. A citation can be checked after later pulls too.{' '}
              <Button look="link" onPress={onCite}>
                Cite…
              </Button>
            </p>
          )}
        </Fact>
      </Facts>
    </>
  );
}

function successOf(result: Verification): string {
  const { scope } = withProductNames(result);
  if (!scope) return 'Everything matches its receipts';
  if (scope === 'cited') return 'The cited data is intact';
  // What was named may have been removed on record, which is no finding.
  if (result.files + result.records === 0) return 'No problem found, and no data is held for this';
  return `${escapeControls(scope.join(', '))} matches its receipts`;
}

/** The window names a product by its id, which means nothing to the user. */
function withProductNames(result: Verification): Verification {
  const { scope, products } = result;
  if (!Array.isArray(scope)) return result;
  const nameOf = (selector: string) =>
    products.find(({ id }) => id === selector)?.product ?? selector;
  return { ...result, scope: scope.map(nameOf) };
}
