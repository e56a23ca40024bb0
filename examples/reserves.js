// Three of the rules in JavaScript, speaking the protocol. Try it with:
//   tariff conform -- node examples/reserves.js
const readline = require("node:readline");

// Amounts arrive as decimal strings. They are held exactly, as BigInts of 24 decimal places.
const PLACES = 24;
const ONE = 10n ** BigInt(PLACES);

function read(text) {
  const [whole, part = ""] = text.split(".");
  return BigInt(whole + part.padEnd(PLACES, "0"));
}

function write(amount) {
  const digits = (amount < 0n ? -amount : amount).toString().padStart(PLACES + 1, "0");
  return `${amount < 0n ? "-" : ""}${digits.slice(0, -PLACES)}.${digits.slice(-PLACES)}`;
}

// The regions in the order that numbers their shadow prices, and the products from worst to best.
const FIVE = ["ABCDEFGHIJK", "FGHIJK", "GHIJK", "J", "K"];
const REGIONS = { "2016-06": FIVE.filter((zones) => zones !== "J"), "2019-06": FIVE, "2021-07": FIVE };
const PRODUCTS = ["thirty_minute", "ten_minute", "spinning"];

const rules = {
  // MST 15.4.5.1
  clearing_price({ zone, product, shadow_prices }, regions) {
    let price = 0n;
    regions.forEach((zones, index) => {
      for (let quality = 0; zones.includes(zone) && quality <= PRODUCTS.indexOf(product); quality++) {
        price += read(shadow_prices[`SP${3 * index + quality + 1}`]);
      }
    });
    return write(price);
  },

  // MST 15.4.6.1.1
  scarcity_mapping({ zones }, regions) {
    const index = regions.findLastIndex((region) => zones.every((zone) => region.includes(zone)));
    const paragraph = zones.length === regions[index].length ? "a" : "b";
    const numeral = ["i", "ii", "iii", "iv", "v"][index];
    return { clause: `15.4.6.1.1(${paragraph})(${numeral})`, shadow_price: `SP${3 * index + 1}` };
  },

  // MST 15.4.6.3
  balancing_payment({ day_ahead_mw, real_time_mw, price, seconds }) {
    const deviation = read(real_time_mw) - read(day_ahead_mw);
    return write((deviation * read(price) * read(seconds)) / (3600n * ONE * ONE));
  },
};

readline.createInterface({ input: process.stdin }).on("line", (line) => {
  const { id, rule, edition, input } = JSON.parse(line);
  const supported = Object.hasOwn(rules, rule) && Object.hasOwn(REGIONS, edition);
  const reply = supported ? { result: rules[rule](input, REGIONS[edition]) } : { unsupported: true };
  console.log(JSON.stringify({ id, ...reply }));
});
