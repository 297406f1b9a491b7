import type { ReactNode } from 'react';
import { useSnapshot } from 'tidelog/react';
import { useVisit } from './context.js';

export function TimeTravel(): ReactNode {
  const { timeline } = useVisit();
  const { oldest, newest } = useSnapshot(timeline.span);
  const shown = useSnapshot(timeline.past, (past) => past?.version);
  return (
    <section className="demo">
      <h2>Every version is a snapshot</h2>
      <p>
        Each commit lands in this tab’s log, whoever made it. Slide back to see the whole board as
        this tab showed it.
      </p>
      <div className="controls">
        <input
          type="range"
          aria-label="Version"
          aria-valuetext={shown === undefined ? `${newest}, live` : `${shown}, read-only`}
          min={oldest}
          max={newest}
          value={Math.max(oldest, shown ?? newest)}
          disabled={oldest === newest}
          onChange={(event) => timeline.show(event.target.valueAsNumber)}
        />
        <span className="version" data-live={shown === undefined}>
          v{shown ?? newest}
        </span>
      </div>
    </section>
  );
}

export function PastBanner(): ReactNode {
  const { timeline } = useVisit();
  const shown = useSnapshot(timeline.past, (past) => past?.version);
  const isGone = useSnapshot(timeline.span, ({ oldest }) => shown !== undefined && shown < oldest);
  if (shown === undefined) return null;
  return (
    <div className="toast past">
      <p>
        <b>Version {shown}, read-only.</b>
        {isGone && ' It has left the log, but its snapshot stays good for as long as you look.'}
      </p>
      <button type="button" className="action" onClick={() => timeline.show()}>
        Back to live
      </button>
    </div>
  );
}
