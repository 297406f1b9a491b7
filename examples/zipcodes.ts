/** Keeps a searched, sorted page of postal codes and counts by state live, under random edits. */
import assert from 'node:assert';
import { parse } from 'csv-parse/sync';
import { BehaviorSubject } from 'rxjs';
import { createMap, createStore, derive, view } from 'tidelog';
import { z } from 'zod';
import { attempt, forEachInput, InputError, readText } from './input.js';
import { seededRandom } from './random.js';

const EDITS = 20_000;
const CHECK_EVERY = 100;
const SEARCH_EVERY = 3000;
const PAGE_SIZE = 10;
const SEARCHES = ['spring', 'new ', '', 'no such place', 'lake'];

const Place = z.object({
  zip_code: z.string().regex(/^\d+$/),
  city: z.string(),
  state: z.string(),
});
type Place = z.infer<typeof Place>;

function readPlaces(path: string): Map<string, Place> {
  const text = readText(path);
  const records = attempt('is not CSV', (): unknown[] =>
    parse(text, {
      columns: (names: string[]) => names.map((name) => name.toLowerCase()),
      delimiter: /^.*?([,;\t])/m.exec(text)?.[1] ?? ',',
      record_delimiter: ['\r\n', '\n', '\r'],
      trim: true,
      skip_empty_lines: true,
      skip_records_with_empty_values: true,
    }),
  );
  const places = new Map<string, Place>();
  records.forEach((record, index) => {
    const { data: place, error } = Place.safeParse(record);
    const where = `record ${index + 1}`;
    if (!place) {
      throw new InputError(
        `has no valid ${error.issues[0]?.path.join()} in ${where}. Its header needs zip_code, city and state`,
      );
    }
    if (places.has(place.zip_code)) throw new InputError(`repeats ${place.zip_code} in ${where}`);
    places.set(place.zip_code, place);
  });
  if (places.size === 0) throw new InputError('has no records below its header');
  return places;
}

const matching = (search: string) => (place: Place) => place.city.toLowerCase().includes(search);

/** Computes from plain data what the views must show. */
function recompute(
  places: Iterable<Place>,
  test: (place: Place) => boolean,
  [start, end]: number[],
) {
  const found = [...places].filter(test);
  const byState = new Map<string, number>();
  for (const { state } of found) byState.set(state, (byState.get(state) ?? 0) + 1);
  found.sort((a, b) => (a.city < b.city ? -1 : a.city > b.city ? 1 : 0));
  return { page: found.slice(start, end), total: found.length, byState: [...byState] };
}

await forEachInput('npm run zipcodes -- <zipcodes.csv | zipcodes.csv.gz>', (path) => {
  const plain = readPlaces(path);
  const places = createMap(createStore(), 'places', { schema: Place, initial: plain });
  const filter$ = new BehaviorSubject(matching(''));
  const range$ = new BehaviorSubject([0, PAGE_SIZE]);

  const found = view(places).filter(filter$);
  const screen = derive(
    [
      found.sortBy(({ city }) => city).slice(range$),
      found.count(),
      found.groupBy(({ state }) => state),
    ],
    (page, total, groups) => ({
      page: page.items,
      total,
      byState: Array.from(groups, ([state, { size }]): [string, number] => [state, size]),
    }),
  );
  let shown = screen.snapshot();
  screen.subscribe((next) => {
    shown = next;
  });

  const random = seededRandom();
  const originals = [...plain.values()];
  const anyPlace = (): Place => originals[random(originals.length)] as Place;
  for (let edit = 1; edit <= EDITS; edit++) {
    const { city, state } = anyPlace();
    const place = { ...anyPlace(), ...(random(2) ? { city } : { state }) };
    for (const map of [places, plain]) {
      if (edit % 5 === 0) map.delete(place.zip_code);
      else map.set(place.zip_code, place);
    }
    if (edit % CHECK_EVERY > 0) continue;
    assert.deepStrictEqual(shown, recompute(plain.values(), filter$.value, range$.value));
    const search = SEARCHES[edit / SEARCH_EVERY - 1];
    if (search !== undefined) filter$.next(matching(search));
    const start = random(5) * PAGE_SIZE;
    range$.next([start, start + PAGE_SIZE]);
  }

  range$.next([0, PAGE_SIZE]);
  console.log(
    `${shown.total} of ${places.size} places match "${SEARCHES.at(-1)}". The first page:`,
  );
  for (const { zip_code, city, state } of shown.page) {
    console.log(`  ${zip_code}  ${city}, ${state}`);
  }
  const leaders = [...shown.byState].sort(([, a], [, b]) => b - a).slice(0, 5);
  console.log(`Most by state: ${leaders.map((pair) => pair.join(' ')).join(', ')}`);
  console.log(
    `${EDITS} edits; the views equalled a recomputation at all ${EDITS / CHECK_EVERY} checks.`,
  );
});
