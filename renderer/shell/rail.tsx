import {
  Activity,
  ChartLine,
  Database,
  FileBadge,
  IdCard,
  type LucideIcon,
  Settings,
  Users,
} from 'lucide-react';
import { Button as AriaButton } from 'react-aria-components';
import { useAction } from '../bridge/use-action.ts';
import { Button, CopyButton, Spinner } from '../ui/button.tsx';
import { Logo } from '../ui/logo.tsx';
import { isSettingsTab, type RouteId, useRunningPulls, useWorkspace } from './context.ts';

export function Rail({ place }: { place: RouteId }) {
  const { current, enrollment, go } = useWorkspace();
  const pulling = useRunningPulls().some(({ following, failure }) => !following && !failure);
  const locked = enrollment?.locked === true;
  const here = place === 'enroll' ? 'identity' : isSettingsTab(place) ? 'settings' : place;

  const link = (to: RouteId, label: string, Icon: LucideIcon) => (
    <AriaButton
      className="rail-link"
      aria-current={to === here ? 'page' : undefined}
      onPress={() => go(to)}
    >
      <Icon aria-hidden />
      <span className="grow">{label}</span>
      {to === 'activity' && pulling && <Spinner />}
    </AriaButton>
  );

  return (
    <aside className="rail">
      <div className="rail-brand">
        <Logo />
        <div className="grow">
          <strong>Lanyard</strong>
          {current && (
            <div className="muted small clip" title={current.name} dir="auto">
              {current.name}
            </div>
          )}
        </div>
      </div>
      <nav aria-label="Screens">
        {link('identity', current ? 'Identity' : 'Welcome', IdCard)}
        {current && !locked && link('data', 'Data', Database)}
        {current && !locked && link('explore', 'Explore', ChartLine)}
        {current && link('activity', 'Activity', Activity)}
        {enrollment?.account && !locked && link('contacts', 'Contacts', Users)}
        {!locked && link('certificates', 'Certificates', FileBadge)}
        {link('settings', 'Settings', Settings)}
      </nav>
      <DemoCard />
    </aside>
  );
}

function DemoCard() {
  const { demo } = useWorkspace();
  const leave = useAction();
  if (!demo) return null;
  return (
    <section className="demo-card small" aria-label="Demo">
      <strong>This is the demo</strong>
      <p className="muted">Its made-up login:</p>
      <div>
        <div className="row">
          <span className="grow clip">{demo.email}</span>
          <CopyButton text={demo.email} label="Copy the email address" />
        </div>
        <div className="row">
          <span className="grow clip">{demo.password}</span>
          <CopyButton text={demo.password} label="Copy the password" />
        </div>
      </div>
      {demo.canLeave && (
        <Button isPending={leave.running} onPress={() => leave.run('demo.leave', undefined)}>
          Leave the demo
        </Button>
      )}
    </section>
  );
}
