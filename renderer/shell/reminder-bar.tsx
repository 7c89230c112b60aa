import { formatDuration } from '../../shared/text/format.ts';
import { useAction } from '../bridge/use-action.ts';
import { ActionFeedback } from '../prompts/prompt.tsx';
import { Button } from '../ui/button.tsx';
import { Notice } from '../ui/feedback.tsx';
import { useWorkspace } from './context.ts';

/** The certificate reminder, shown above every screen unless it is snoozed. */
export function ReminderBar({ hidden }: { hidden: boolean }) {
  const { current, enrollment, go } = useWorkspace();
  const action = useAction();
  const reminder = enrollment?.reminder;
  if (hidden || !reminder || reminder.snoozedUntil || enrollment.locked || current?.locked)
    return null;

  const { reason, text, snoozeMs } = reminder;
  const gentle = reason === 'due' || reason === 'changed' || reason === 'required';
  return (
    <div className="reminder-bar stack tight">
      <Notice
        tone={gentle ? 'warning' : 'danger'}
        title={text}
        actions={
          <>
            {snoozeMs !== undefined && (
              <Button look="quiet" onPress={() => action.run('enrollment.snooze', undefined)}>
                Remind me in {formatDuration(snoozeMs)}
              </Button>
            )}
            {reason === 'partly-revoked' ? (
              <Button
                isPending={action.channel === 'enrollment.revoke'}
                onPress={() => action.run('enrollment.revoke', { reason: 'unspecified' })}
              >
                Revoke…
              </Button>
            ) : reminder.action === 'renew' ? (
              <Button
                isPending={action.channel === 'enrollment.renew'}
                onPress={() => action.run('enrollment.renew', undefined)}
              >
                Renew
              </Button>
            ) : (
              <Button onPress={() => go('enroll')}>Enroll</Button>
            )}
          </>
        }
      />
      <ActionFeedback action={action} />
    </div>
  );
}
