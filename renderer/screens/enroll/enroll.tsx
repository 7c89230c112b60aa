import './enroll.css';
import { Check } from 'lucide-react';
import { useState } from 'react';
import type { Step } from '../../../shared/dialogue.ts';
import type { CurrentProfile } from '../../../shared/ipc/workspace.ts';
import { AcmeSetup } from '../../acme/challenge-setup.tsx';
import { type Action, useAction } from '../../bridge/use-action.ts';
import { PromptBody, promptTitle } from '../../prompts/prompt.tsx';
import { useWorkspace } from '../../shell/context.ts';
import { useLeaveGuard } from '../../shell/navigation.ts';
import { Button } from '../../ui/button.tsx';
import { FailureNotice, Notice, Waiting } from '../../ui/feedback.tsx';
import { Sheet } from '../../ui/overlays.tsx';
import { RevocationNotices } from '../identity/revocation-report.tsx';
import { enrollFlows, type EnrollMethod, methodLabels, type Stage } from './flows.ts';
import { ImportButton, ImportOnly, RequestButton } from './import-certificate.tsx';
import { SignedIn } from './signed-in.tsx';

export function EnrollScreen({ profile }: { profile: CurrentProfile }) {
  const { enrollment, demo, go } = useWorkspace();
  const [tried, setTried] = useState<EnrollMethod>();
  const action = useAction();
  // Leaving cancels enrollment. That loses nothing until the browser or the CA is involved.
  const isPastSignIn = (action.step?.stage ?? 'sign-in') !== 'sign-in';
  const isSigningOn = tried === 'single-sign-on' && !action.prompt;
  const guard = useLeaveGuard(action.running && (isPastSignIn || isSigningOn));
  if (!profile.enrollment) return <ImportOnly name={profile.name} />;
  const flow = enrollFlows[profile.enrollment];
  const methods: EnrollMethod[] = demo ? ['demo', ...flow.methods] : flow.methods;
  const needsBootstrapCertificate =
    profile.enrollment === 'management-node' && !profile.hasIdentity;

  function done() {
    guard.release();
    go('identity');
  }

  function start(enrollMethod: EnrollMethod) {
    setTried(enrollMethod);
    const method =
      enrollMethod === 'password' || enrollMethod === 'single-sign-on' ? enrollMethod : undefined;
    if (enrollMethod === 'demo') action.run('demo.enroll', undefined, done);
    else action.run('enrollment.enroll', { method }, done);
  }

  const title = promptTitle(action);
  return (
    <div className="centred enroll">
      <header>
        <h1>
          Enroll with <bdi>{profile.name}</bdi>
        </h1>
        <p className="muted">{flow.description} Its key is made here, and stays here.</p>
      </header>
      {!action.running && <SignedIn onSignOut={action.clearFailure} />}
      {enrollment?.locked && profile.hasIdentity && (
        <Notice
          tone="warning"
          title={enrollment.reminder?.text ?? 'Your team requires a certificate.'}
        >
          <p>What you have already pulled is still under Activity.</p>
        </Notice>
      )}
      {enrollment?.locked && !action.running && <RevocationNotices />}
      {flow.stages.length > 0 && <Stages stages={flow.stages} reached={action.step?.stage} />}
      {profile.enrollment === 'acme' && <AcmeSetup />}
      {needsBootstrapCertificate && (
        <Notice tone="neutral" title="The node signs only for a device that can already log in">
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
          <Start action={action} methods={methods} tried={tried ?? methods[0]} onStart={start} />
        )}
      </div>
      {!action.running && !enrollment?.locked && !demo && (
        <div className="stack tight">
          <ImportButton look="quiet" label="Use a certificate that I already have" />
          {needsBootstrapCertificate && <RequestButton />}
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
  methods,
  tried,
  onStart,
}: {
  action: Action;
  methods: EnrollMethod[];
  tried?: EnrollMethod;
  onStart: (enrollMethod: EnrollMethod) => void;
}) {
  return (
    <div className="stack tight ways">
      <FailureNotice failure={action.failure} />
      {methods.map((enrollMethod) => (
        <Button
          key={enrollMethod}
          look={enrollMethod === tried ? 'primary' : 'plain'}
          autoFocus={enrollMethod === tried}
          onPress={() => onStart(enrollMethod)}
        >
          {action.failure && enrollMethod === tried ? 'Try again' : methodLabels[enrollMethod]}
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
