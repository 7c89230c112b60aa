import './welcome.css';
import { Building2, ChevronRight, FileBadge, type LucideIcon, Play } from 'lucide-react';
import { type ComponentType, type ReactNode, useState } from 'react';
import { Button as AriaButton } from 'react-aria-components';
import { useAction } from '../../bridge/use-action.ts';
import { useWorkspace } from '../../shell/context.ts';
import { Button, Spinner } from '../../ui/button.tsx';
import { FailureNotice } from '../../ui/feedback.tsx';
import { Tile } from '../../ui/layout.tsx';
import { Logo } from '../../ui/logo.tsx';

interface WelcomeProps {
  /** Absent until its code has loaded. */
  AddProfile?: ComponentType<{ onClose: () => void }>;
}

export function WelcomeScreen({ AddProfile }: WelcomeProps) {
  const { go } = useWorkspace();
  const [adding, setAdding] = useState(false);
  const demo = useAction();
  return (
    <div className="centred welcome">
      <header>
        <Logo />
        <h1>Welcome to Lanyard</h1>
        <p className="muted">
          Enroll once with your organisation’s login; pull the data you are cleared for.
        </p>
      </header>
      <div className="stack tight">
        <StartOption
          icon={Building2}
          title="Join your organisation"
          onPress={() => setAdding(true)}
        >
          With the link or profile file that you were sent
        </StartOption>
        <StartOption icon={FileBadge} title="Open a certificate" onPress={() => go('certificates')}>
          Inspect a certificate that you already have, and use it
        </StartOption>
        <StartOption
          icon={Play}
          title="Try the demo"
          busy={demo.running}
          onPress={() => demo.run('demo.enter', undefined)}
        >
          A made-up organisation. No account, no network
        </StartOption>
      </div>
      <FailureNotice failure={demo.failure} />
      <p className="row middle small">
        <Button look="link" onPress={() => go('connection')}>
          Behind a proxy?
        </Button>
      </p>
      {adding && AddProfile && <AddProfile onClose={() => setAdding(false)} />}
    </div>
  );
}

interface StartOptionProps {
  icon: LucideIcon;
  title: string;
  busy?: boolean;
  onPress: () => void;
  children: ReactNode;
}

function StartOption({ icon, title, busy, onPress, children }: StartOptionProps) {
  return (
    <AriaButton className="card way" isPending={busy} onPress={onPress}>
      <Tile icon={icon} />
      <span className="grow">
        <strong>{title}</strong>
        <span className="muted small">{children}</span>
      </span>
      {busy ? <Spinner /> : <ChevronRight aria-hidden />}
    </AriaButton>
  );
}
