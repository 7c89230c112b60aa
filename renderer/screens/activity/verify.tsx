import { useState } from 'react';
import { describeTally } from '../../../shared/model/pull.ts';
import { meansMissing } from '../../../shared/model/receipt.ts';
import type { SignerView, Verification } from '../../../shared/model/verification.ts';
import { count } from '../../../shared/text/format.ts';
import { useAction, useOnMount } from '../../bridge/use-action.ts';
import { Button } from '../../ui/button.tsx';
import { Bar, FailureNotice, Notice, Tag, type Tone, Waiting } from '../../ui/feedback.tsx';
import { Fact, Facts } from '../../ui/layout.tsx';
import { Sheet } from '../../ui/overlays.tsx';

const MAX_LINES_SHOWN = 1000;
const TRUST: Record<SignerView['trust'], [string, Tone]> = {
  trusted: ['Trusted', 'good'],
  untrusted: ['Not trusted by this profile', 'danger'],
  unchecked: ['Not checked', 'neutral'],
};

/** With no `pull`, the user is asked for a folder. */
export function VerifySheet({ pull, onClose }: { pull?: string; onClose: () => void }) {
  const [result, setResult] = useState<Verification>();
  const action = useAction();
  const verify = () => action.run('receipts.verify', { pull }, setResult);
  useOnMount(verify);

  return (
    <Sheet title="Verify" wide onClose={onClose}>
      <FailureNotice failure={action.failure} retry={verify} />
      {action.running && (
        <>
          <Waiting>Checking every file against its receipt</Waiting>
          <Bar label="Verifying" fraction={action.share} />
        </>
      )}
      {!action.running && !action.failure && !result && (
        <Button onPress={verify}>Choose a folder…</Button>
      )}
      {result && <Result result={result} />}
    </Sheet>
  );
}

function Result({ result }: { result: Verification }) {
  const { ok, findings, signers, head, receipts, destination } = result;
  const skipped = result.notices.filter(meansMissing);
  return (
    <>
      {ok ? (
        <Notice tone="good" title="Everything matches its receipts" />
      ) : (
        <Notice tone="danger" title={`${count(findings.length, 'problem')} found`}>
          <Lines lines={findings.map(({ message }) => message)} />
        </Notice>
      )}
      {skipped.length > 0 && (
        <Notice tone="warning" title="On record as skipped or missing">
          <Lines lines={skipped.map(({ product, message }) => `${product}: ${message}`)} />
        </Notice>
      )}
      <Facts>
        <Fact name="Checked">
          {describeTally(result)}, in {count(receipts, 'receipt')}
          <p className="muted small">{destination}</p>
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
          <p className="muted small">
            Keep it somewhere else, and you can show later that no receipt was removed.
          </p>
        </Fact>
      </Facts>
    </>
  );
}

function Lines({ lines }: { lines: string[] }) {
  return (
    <ul className="findings" tabIndex={0}>
      {lines.slice(0, MAX_LINES_SHOWN).map((line, index) => (
        <li key={index}>{line}</li>
      ))}
      {lines.length > MAX_LINES_SHOWN && (
        <li>
          {count(lines.length - MAX_LINES_SHOWN, 'more', 'more')}: “lanyard verify” lists them all.
        </li>
      )}
    </ul>
  );
}
