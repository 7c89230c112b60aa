import { SIGN_OUT_UNCONFIRMED } from '../../../shared/model/enrollment.ts';
import { useAction } from '../../bridge/use-action.ts';
import { ActionFeedback } from '../../prompts/prompt.tsx';
import { useWorkspace } from '../../shell/context.ts';
import { Button } from '../../ui/button.tsx';
import { Notice } from '../../ui/feedback.tsx';

/**
 * Shows the account that enrollment would use. Offers Sign out, because Enroll may be the only
 * screen available.
 */
export function SignedIn({ onSignOut }: { onSignOut: () => void }) {
  const account = useWorkspace().enrollment?.account;
  const action = useAction();
  const warning = account?.signOutUnconfirmed && (
    <Notice tone="warning" title={SIGN_OUT_UNCONFIRMED} />
  );
  if (!account?.signedIn) return warning;
  return (
    <>
      {warning}
      <div className="row middle">
        <span className="muted">
          Signed in as <bdi>{account.name}</bdi>
        </span>
        <Button
          look="link"
          isPending={action.running}
          onPress={() => action.run('account.signOut', undefined, onSignOut)}
        >
          Sign out
        </Button>
      </div>
      <ActionFeedback action={action} />
    </>
  );
}
