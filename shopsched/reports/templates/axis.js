"use strict";
let data; // what the chart shows; `load` sets it

// The ticks of the time axis: each a moment, a label, and a second line below it.

const [MINUTE, HOUR, DAY] = [6e4, 36e5, 864e5];
const STRIDES = [1e3, 15e3, MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY];
const MONDAY = 4 * DAY; // the first one in 1970

function roundStride(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
}

function multiples(stride, from, to) {
  const first = Math.ceil(from / stride);
  return Array.from({ length: Math.floor(to / stride) - first + 1 }, (_, n) => (first + n) * stride);
}

function numberTicks(from, to, rough) {
  return multiples(roundStride(rough), from, to).map((x) => [x, Number(x.toPrecision(12)), ""]);
}

// The shop's clock has no zone, so it is worked out in UTC, which has no summer time either.
function dateTicks(from, to, rough) {
  const [zero, unit] = [Date.parse(`${data.start}Z`) - MONDAY, 1000 * data.seconds];
  const weeks = 7 * DAY * Math.max(1, roundStride((rough * unit) / (7 * DAY)));
  const stride = STRIDES.find((each) => each >= rough * unit) ?? weeks;
  let above = "";
  return multiples(stride, zero + from * unit, zero + to * unit).map((moment) => {
    const [weekday, day, month, year, time] = new Date(moment + MONDAY).toUTCString().split(/,? /);
    const date = `${weekday} ${Number(day)} ${month}`;
    const [label, below] = stride < DAY ? [time.slice(0, stride < MINUTE ? 8 : 5), date] : [date, year];
    return [(moment - zero) / unit, label, below === above ? "" : (above = below)];
  });
}

const ticksOf = (...range) => (data.start ? dateTicks : numberTicks)(...range);
