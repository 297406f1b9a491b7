/** Formats the text of commit labels and of the page. */

export const quote = (title: string): string => `“${title}”`;

export const formatNumber: (value: number) => string = new Intl.NumberFormat('en').format;

/** Returns, for example, "1 card" or "1,000 cards". */
export const formatCount = (count: number, noun: string): string =>
  `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
