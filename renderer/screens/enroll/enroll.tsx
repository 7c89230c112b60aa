import './enroll.css';
import { Check } from 'lucide-react';
import { useState } from 'react';
import type { Step } from '../../../shared/dialogue.ts';
import type { CurrentProfile } from '../../../shared/ipc/workspace.ts';
import { AcmeSetup } from '../../any-ca/acme-setup.tsx';
import { type Action, useAction } from '../../bridge/use-action.ts';
import { PromptBody, promptTitle } from '../../prompts/prompt.tsx';
import { useWorkspace } from '../../shell/context.ts';
import { useLeaveGuard } from '../../shell/navigation.ts';
import { Button } from '../../ui/button.tsx';
import { FailureNotice, Notice, Waiting } from '../../ui/feedback.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { RevocationNotices } from '../identity/revocation-report.tsx';
import { ImportButton, ImportOnly, RequestButton } from './have-one.tsx';
import { SignedIn } from './signed-in.tsx';
import { journeys, type Stage, type Way, wayLabels } from './ways.ts';

export function EnrollScreen({ profile }: { profile: CurrentProfile }) {
  const { enrollment, demo, go } = useWorkspace();
  const [tried, setTried] = useState<Way>();
  const action = useAction();
  // Leaving cancels enrollment. That loses nothing until the browser or the CA is involved.
  const isPastSignIn = (action.step?.stage ?? 'sign-in') !== 'sign-in';
  const isSigningOn = tried === 'single-sign-on' && !action.prompt;
  const guard = useLeaveGuard(action.running && (isPastSignIn || isSigningOn));
  if (!profile.enrollment) return <ImportOnly name={profile.name} />;
  const journey = journeys[profile.enrollment];
  const ways: Way[] = demo ? ['demo', ...journey.ways] : journey.ways;
  const needsFirst = profile.enrollment === 'management-node' && !profile.hasIdentity;

  function done() {
    guard.release();
    go('identity');
  }

  function start(way: Way) {
    setTried(way);
    const method = way === 'password' || way === 'single-sign-on' ? way : undefined;
    if (way === 'demo') action.run('demo.enroll', undefined, done);
    else action.run('enrollment.enroll', { method }, done);
  }

  const title = promptTitle(action);
  return (
    <div className="centred enroll">
      <header>
        <h1>
          Enroll with <bdi>{profile.name}</bdi>
        </h1>
        <p className="muted">{journey.promise} Its key is made here, and stays here.</p>
      </header>
      {!action.running && <SignedIn onSignOut={action.forget} />}
      {enrollment?.locked && profile.hasIdentity && (
        <Notice
          tone="warning"
          title={enrollment.reminder?.text ?? 'Your team requires a certificate.'}
        >
          <p>What you have already pulled is still under Activity.</p>
        </Notice>
      )}
      {enrollment?.locked && !action.running && <RevocationNotices />}
      {journey.stages.length > 0 && <Stages stages={journey.stages} reached={action.step?.stage} />}
      {profile.enrollment === 'acme' && <AcmeSetup />}
      {needsFirst && (
        <Notice tone="neutral" title="It signs only for a device that can already log in">
          <p>
            Unless you were given a secret, first import or request the certificate to start from.
          </p>
        </Notice>
      )}
      <div className="card padded stack">
        {title !== undefined && <h2>{title}</h2>}
        <PromptBody action={action} />
        {action.running && !action.prompt && (
          <div className="row">
            <div className="grow">
              <Waiting>{action.step?.text ?? 'Getting ready'}</Waiting>
            </div>
            <Button onPress={action.cancel}>Cancel</Button>
          </div>
        )}
        {!action.running && (
          <Start action={action} ways={ways} tried={tried ?? ways[0]} onStart={start} />
        )}
      </div>
      {!action.running && !enrollment?.locked && !demo && (
        <div className="stack tight">
          <ImportButton look="quiet" label="Use a certificate that I already have" />
          {needsFirst && <RequestButton />}
        </div>
      )}
      {guard.leave && <LeaveSheet onLeave={guard.leave} onStay={guard.stay} />}
    </div>
  );
}

function LeaveSheet({ onLeave, onStay }: { onLeave: () => void; onStay: () => void }) {
  return (
    <Sheet title="Stop enrolling?" onClose={onStay}>
      <p className="muted">
        Enrollment is not finished. Leaving this screen cancels it, and you would have to start
        again.
      </p>
      <div className="row end">
        <Button onPress={onLeave}>Stop and leave</Button>
        <Button look="primary" autoFocus onPress={onStay}>
          Keep enrolling
        </Button>
      </div>
    </Sheet>
  );
}

function Start({
  action,
  ways,
  tried,
  onStart,
}: {
  action: Action;
  ways: Way[];
  tried?: Way;
  onStart: (way: Way) => void;
}) {
  return (
    <div className="stack tight ways">
      <FailureNotice failure={action.failure} />
      {ways.map((way) => (
        <Button
          key={way}
          look={way === tried ? 'primary' : 'plain'}
          autoFocus={way === tried}
          onPress={() => onStart(way)}
        >
          {action.failure && way === tried ? 'Try again' : wayLabels[way]}
        </Button>
      ))}
    </div>
  );
}

function Stages({ stages, reached }: { stages: Stage[]; reached?: Step['stage'] }) {
  const position = Math.max(
    stages.findIndex(({ stage }) => stage === reached),
    0,
  );
  return (
    <ol className="stages" aria-label="Steps">
      {stages.map(({ stage, label }, index) => (
        <li
          key={stage}
          aria-current={index === position ? 'step' : undefined}
          data-done={index < position || undefined}
        >
          <span className="stage-number">
            {index < position ? <Check aria-label="Finished" /> : index + 1}
          </span>
          {label}
        </li>
      ))}
    </ol>
  );
}
