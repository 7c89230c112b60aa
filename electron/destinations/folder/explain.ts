import { codeOf, Failure, messageOf } from '../../../shared/failure.ts';
import { mayBeBusy } from '../../platform/busy-files.ts';

/** Turns a file system error into a `Failure`. */
export function explainFolderError(error: unknown, folder: string): Failure {
  if (error instanceof Failure) return error;
  const options = { details: messageOf(error), cause: error };
  if (mayBeBusy(error)) {
    // Lanyard renames only what it has just been allowed to create, so that is worth another try.
    const isRename = (error as NodeJS.ErrnoException).syscall === 'rename';
    return new Failure(
      isRename || codeOf(error) === 'EBUSY' ? 'destination.unavailable' : 'destination.denied',
      `Another program has a file in ${folder} open, or this user may not use it.`,
      {
        ...options,
        next: 'Close that program or fix the permissions, and try again. Nothing is lost.',
      },
    );
  }
  switch (codeOf(error)) {
    case 'ENOSPC':
    case 'EDQUOT':
      return new Failure('destination.full', `There is no space left in ${folder}.`, options);
    case 'EFBIG':
      return new Failure('destination.full', `A file is too large for ${folder}.`, {
        ...options,
        next: 'Choose a destination whose file system holds larger files.',
      });
    case 'EACCES':
    case 'EPERM':
      return new Failure('destination.denied', `This user may not use ${folder}.`, options);
    case 'EROFS':
      return new Failure('destination.denied', `${folder} is on a read-only disk.`, {
        ...options,
        next: 'Make the disk writable, or choose another destination.',
      });
    case 'ENOTDIR':
    case 'EEXIST':
      return new Failure('destination.invalid', `A file is where ${folder} needs a folder.`, {
        ...options,
        next: 'Move that file away, or choose another destination.',
      });
    case 'ENAMETOOLONG':
      return new Failure('destination.invalid', `A path in ${folder} is too long.`, {
        ...options,
        next: 'Choose a folder with a shorter path.',
      });
    default:
      return new Failure('destination.unavailable', `${folder} cannot be used just now.`, options);
  }
}
