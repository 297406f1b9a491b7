import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Places } from '../../src/merge/places.js';
import { range } from '../support/helpers.js';

test('places agree with a plain array of slots', () => {
  const steps = fc.tuple(fc.constantFrom('mark', 'insert', 'toggle', 'delete'), fc.nat());
  fc.assert(
    fc.property(fc.array(steps, { maxLength: 100, size: 'max' }), (program) => {
      const places = new Places();
      let slots = range(120).map(() => ({ isFilled: true }));
      const marked = () => slots.filter(({ place }) => place);
      for (const [type, pick] of program) {
        const index = pick % 12;
        const entry = slots.filter(({ isFilled }) => isFilled)[index];
        const slot = marked()[pick % marked().length];
        if (type === 'mark') {
          const place = places.mark(index);
          expect(place).toBe(entry.place ?? place);
          entry.place = place;
        } else if (type === 'insert') {
          slots.splice(slots.indexOf(entry), 0, { isFilled: false, place: places.insert(index) });
        } else if (slot && type === 'toggle') {
          slot.isFilled = !slot.isFilled;
          places.fill(slot.place, slot.isFilled);
        } else if (slot) {
          places.delete(slot.place);
          slot.place = undefined;
          slots = slots.filter(({ isFilled, place }) => isFilled || place);
        }
      }
      const entriesBefore = (slot) =>
        slots.slice(0, slots.indexOf(slot)).filter(({ isFilled }) => isFilled).length;
      expect(marked().map(({ place }) => places.indexOf(place))).toEqual(
        marked().map(entriesBefore),
      );
      for (const { place } of marked()) places.delete(place);
      expect(places.isEmpty).toBe(true);
    }),
  );
});
