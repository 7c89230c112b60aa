import { count } from '../../../shared/text/format.ts';
import { type Action, useAction } from '../../bridge/use-action.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { useWorkspace } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { FailureNotice, Notice } from '../../ui/feedback.tsx';

/** What the last revocation did and did not cover. It stays until there is a new certificate. */
export function RevocationNotices() {
  const { revocation, unrevokedEarlier } = useWorkspace().enrollment ?? {};
  // Owned here: `unrevokedEarlier` can clear while the request runs, and unmounting would cancel it.
  const action = useAction();
  if (!revocation) {
    return (
      <>
        {unrevokedEarlier && <UnrevokedEarlier text={unrevokedEarlier} action={action} />}
        <ActionFeedback action={action} />
      </>
    );
  }
  const { serialNumbers, reason, notes, warnings } = revocation;
  const again = (
    <Button isPending={action.running} onPress={() => action.run('enrollment.revoke', { reason })}>
      Revoke again…
    </Button>
  );
  return (
    <>
      <Notice tone="neutral" title={`You revoked ${count(serialNumbers.length, 'certificate')}`}>
        {notes.map((note) => (
          <p key={note}>{note}</p>
        ))}
      </Notice>
      {warnings.map((warning) => (
        <FailureNotice
          key={warning.code}
          failure={warning}
          tone="warning"
          actions={warning.code === 'revocation.incomplete' ? again : undefined}
        />
      ))}
      <ActionFeedback action={action} />
    </>
  );
}

function UnrevokedEarlier({ text, action }: { text: string; action: Action }) {
  const revoke = () => action.run('enrollment.revoke', { reason: 'unspecified' });
  const button = (
    <Button isPending={action.running} onPress={revoke}>
      Revoke them…
    </Button>
  );
  return (
    <Notice tone="warning" title="Copies that you exported may still work" actions={button}>
      <p>{text}</p>
    </Notice>
  );
}
