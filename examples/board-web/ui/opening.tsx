/** What the page shows in place of a board that it has not got from the server. */
import type { ReactNode } from 'react';

export function Unreachable(): ReactNode {
  return (
    <p className="empty" role="alert">
      <b>Cannot connect to the board’s server.</b> Trying again…
      <br />
      Check that <kbd>npm run board:server</kbd> is running, and that this page is at the address
      that it prints.
    </p>
  );
}

export function Unopened({ error }: { error: Error }): ReactNode {
  return (
    <p className="empty" role="alert">
      <b>The board could not be opened.</b> Reload to try again.
      <br />
      {error.message}
    </p>
  );
}
