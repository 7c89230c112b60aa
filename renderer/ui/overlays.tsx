import './overlays.css';
import { type LucideIcon, X } from 'lucide-react';
import type { ReactNode } from 'react';
import * as Aria from 'react-aria-components';
import { escapeControls } from '../../shared/text/format.ts';
import { Button } from './button.tsx';

interface SheetProps {
  title: string;
  /** A name appended to the title. It may be long or right-to-left. */
  name?: string;
  wide?: boolean;
  onClose: () => void;
  children: ReactNode;
}

/** A dialog over the screen. It is open for as long as it is rendered. */
export function Sheet({ title, name, wide, onClose, children }: SheetProps) {
  return (
    <Aria.ModalOverlay className="backdrop" isOpen onOpenChange={onClose}>
      <Aria.Modal className="sheet" data-wide={wide || undefined}>
        <Aria.Dialog>
          <header className="row">
            <Aria.Heading slot="title" className="grow">
              {title} {name && <bdi>{escapeControls(name)}</bdi>}
            </Aria.Heading>
            <Button look="quiet" icon={X} aria-label="Close" onPress={onClose} />
          </header>
          <div className="sheet-body stack">{children}</div>
        </Aria.Dialog>
      </Aria.Modal>
    </Aria.ModalOverlay>
  );
}

export function Menu({ button, children }: { button: ReactNode; children: ReactNode }) {
  return (
    <Aria.MenuTrigger>
      {button}
      <Aria.Popover className="menu" placement="bottom end" offset={6}>
        <Aria.Menu>{children}</Aria.Menu>
      </Aria.Popover>
    </Aria.MenuTrigger>
  );
}

interface MenuItemProps {
  icon?: LucideIcon;
  danger?: boolean;
  onAction: () => void;
  children: string;
}

export function MenuItem({ icon: Icon, danger, onAction, children }: MenuItemProps) {
  return (
    <Aria.MenuItem
      className="menu-item"
      data-danger={danger}
      textValue={children}
      onAction={onAction}
    >
      {Icon && <Icon aria-hidden />}
      {children}
    </Aria.MenuItem>
  );
}
