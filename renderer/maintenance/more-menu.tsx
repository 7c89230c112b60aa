import {
  Ellipsis,
  FileCheck,
  FileClock,
  FileSearch,
  Package,
  Quote,
  RefreshCw,
  Trash2,
} from 'lucide-react';
import { Button } from '../ui/button.tsx';
import { Menu, MenuItem } from '../ui/overlays.tsx';

export type Task = 'part' | 'recheck' | 'files' | 'cite' | 'bundle' | 'prune';

interface Props {
  isDisabled: boolean;
  onOpen: (task: Task) => void;
  onCheckCitation: () => void;
}

export function MoreMenu({ isDisabled, onOpen, onCheckCitation }: Props) {
  return (
    <Menu
      button={
        <Button icon={Ellipsis} isDisabled={isDisabled}>
          More
        </Button>
      }
    >
      <MenuItem icon={FileSearch} onAction={() => onOpen('part')}>
        Verify a product or a file…
      </MenuItem>
      <MenuItem icon={RefreshCw} onAction={() => onOpen('recheck')}>
        Recheck…
      </MenuItem>
      <MenuItem icon={FileClock} onAction={() => onOpen('files')}>
        Newest files
      </MenuItem>
      <MenuItem icon={Quote} onAction={() => onOpen('cite')}>
        Cite…
      </MenuItem>
      <MenuItem icon={FileCheck} onAction={onCheckCitation}>
        Check a citation…
      </MenuItem>
      <MenuItem icon={Package} onAction={() => onOpen('bundle')}>
        Share as a bundle…
      </MenuItem>
      <MenuItem icon={Trash2} danger onAction={() => onOpen('prune')}>
        Prune…
      </MenuItem>
    </Menu>
  );
}
