import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Decoder } from "../../device-agent/sensors/serial/decoder.js";
import { serialSchema } from "../../platform/config/agent-hardware.js";

/** Each line's readings as one text, such as "t=21.5°C h=!" where ! is a fault; and the device's own faults. */
function decode(settings, chunks: string | Uint8Array[], midLine = false) {
  const [config] = serialSchema.parse([{ name: "board", path: "/dev/null", ...settings }]);
  const lines: string[] = [];
  const faults: string[] = [];
  const show = ({ name, value, unit = "", fault }) => `${name}=${fault ? "!" : value + unit}`;
  const reporter = { readings: (list) => lines.push(list.map(show).join(" ")), fault: (why) => faults.push(why) };
  const decoder = new Decoder(config, reporter, midLine, () => {});
  for (const chunk of typeof chunks === "string" ? [Buffer.from(chunks)] : chunks) decoder.push(chunk);
  return { lines, faults };
}

const sentence = (body: string) =>
  `$${body}*${Buffer.from(body)
    .reduce((sum, byte) => sum ^ byte)
    .toString(16)
    .toUpperCase()
    .padStart(2, "0")}\r\n`;
const GGA = "GNGGA,101500.00,4807.038,N,01131.000,W,1,08,0.9,545.4,M,46.9,M,,";
const PLACE = "latitude=48.1173° longitude=-11.51666667°";

const CASES = [
  [{ format: "json" }, '{"t":nan,"p":NaN,"rh":55}\n', ["t=! p=! rh=55"]],
  [{ format: "keyValue" }, "t=1 fan=low error=none\nt=err fan=medium error=timeout\n", ["t=1 fan=0", "t=!"]],
  [{ format: "csv" }, "note,t,p\n-,°F,[kPa]\nfine ☀,32,100\n", ["t=0°C p=1000hPa"]],
  [{ format: "csv" }, "V,A\n1,2\nV,A\n3,4\n", ["V=1 A=2", "V=3 A=4"]],
  [
    { format: "json" },
    '{"t":21.5,"air":{"rh":"55 %"},"door":true,"id":"a1","x":null}\n',
    ["t=21.5 air.rh=55% door=1 x=!"],
  ],
  [{ format: "json", units: { t: "°C" } }, '\ufeff{"t":1e2}\r\n{"t":2\n[1]\n{"t":-127}\n', ["t=100°C", "t=!"]],
  [{ format: "keyValue" }, "t=21.5 rh = 55 %, p: 100850Pa; mode=auto ip=10.0.0.1\n", ["t=21.5 rh=55% p=1008.5hPa"]],
  [{ format: "keyValue" }, "Temperature: 77 °F  Humidity: nan %\n", ["Temperature=25°C Humidity=!"]],
  [
    { format: "keyValue" },
    "t= rh=5\nt=1 rh=2\nt=1.2.3 rh=2\nt=1 rh=2t=1\nt=2#1 rh=3\nt=21,5 rh=4\n",
    ["rh=5", "t=1 rh=2"],
  ],
  [{ format: "keyValue", decimal: "comma" }, "t=21,5, rh=-0,5\nt=1.234\n", ["t=21.5 rh=-0.5"]],
  [
    { format: "csv" },
    "Logger v2\ntime,temp (°F),rh [%]\n12:00,77,55\nError, sensor, retrying\n12:01,,nan,\n",
    ["temp=25°C rh=55%", "rh=!"],
  ],
  [{ format: "csv", columns: ["a", "b"] }, 'x,y\n1;2\n"3"\t 4\n5\n6,7,8\n9,1x\n', ["a=1 b=2", "a=3 b=4"]],
  [{ format: "csv", columns: ["a", "b"], decimal: "comma" }, "1,5;2,25\n", ["a=1.5 b=2.25"]],
  [{ format: "csv", columns: ["a", "b"] }, "1,5;2\n", []],
  [
    { format: "plotter" },
    "temp:18.2,hum:55\ntemp:-1\thum:ovf\ntemp:1,hum:55temp:2\n",
    ["temp=18.2 hum=55", "temp=-1 hum=!"],
  ],
  [{ format: "plotter" }, "temp: hum:\n18.2 55\n18.3\nBooting 3 sensors\n", ["temp=18.2 hum=55"]],
  [{ format: "plotter" }, "Ready\n1,2\n3\n4,5\n6,7\n", ["value1=1 value2=2", "value1=6 value2=7"]],
  [
    { format: "pattern", pattern: "^ST,GS, *(?<weight>\\S+)$" },
    "ST,GS, +1.250kg\nUS,GS, 9kg\nST,GS, 1.2.5kg\n",
    ["weight=1.25kg"],
  ],
  [
    { format: "nmea" },
    sentence(GGA) + sentence("GPRMC,101500.00,A,4807.038,N,01131.000,W,10.0,,230326,,,A") + sentence("GPGSV,1,1,00"),
    [`${PLACE} altitude=545.4m satellites=8`, "speed=18.52km/h"],
  ],
  [{ format: "nmea" }, sentence("BDGLL,3351.000,S,15112.000,E,101501,A,A"), ["latitude=-33.85° longitude=151.2°"]],
  [
    { format: "nmea" },
    sentence("GPGGA,101500.00,,,,,0,00,99.99,,,,,,") +
      sentence("GNRMC,,V,0000.0000,N,00000.0000,E,0.0,0.0,,,,N") +
      sentence("GPGGA,101501.00,,,,,1,04,2,,,,,,"),
    [
      "latitude=! longitude=! altitude=! satellites=0",
      "latitude=! longitude=! speed=!",
      "latitude=! longitude=! altitude=! satellites=4",
    ],
  ],
  [{ format: "nmea" }, `${sentence(GGA).replace("4807", "4907")}$${GGA}\r\n`, []],
] as const;

describe("formats", () => {
  test.each(CASES)("%j reads %j", (settings, text, expected) => {
    expect(decode(settings, text).lines).toEqual(expected);
  });

  test("a degree sign of one byte is understood", () => {
    expect(decode({ format: "keyValue" }, [Buffer.from("t=5\xb0C\n", "latin1")]).lines).toEqual(["t=5°C"]);
  });

  test.each([
    [{ format: "csv" }, "1,2\n", /list them under columns/],
    [{ format: "keyValue" }, "t=21,5\n", /decimal: comma/],
    [{ format: "json" }, "t=1\n", /cannot be read as json/],
  ])("%j says what is wrong with %j", (settings, line, reason) => {
    expect(decode(settings, line.repeat(3))).toEqual({ lines: [], faults: [expect.stringMatching(reason)] });
  });
});

describe("the byte stream", () => {
  test("any split gives the same readings", () => {
    const property = fc.property(
      fc.constantFrom(...CASES),
      fc.array(fc.nat(300)),
      ([settings, text, expected], cuts) => {
        const bytes = Buffer.from(text);
        const chunks = [0, ...cuts.sort((a, b) => a - b)].map((cut, index) => bytes.subarray(cut, cuts[index]));
        expect(decode(settings, chunks).lines).toEqual(expected);
      },
    );
    fc.assert(property, { seed: 7, numRuns: 300 });
  });

  test("a line with a byte of noise in it gives nothing, and the next is read", () => {
    const property = fc.property(fc.nat(15), fc.constantFrom(0, 1, 0x1b, 0x80, 0xc3, 0xfe, 0xff), (at, noise) => {
      const line = Buffer.from("temp=21.5 hum=55\n");
      const chunks = [line.subarray(0, at), Buffer.of(noise), line.subarray(at), Buffer.from("temp=1 hum=2\n")];
      expect(decode({ format: "keyValue" }, chunks).lines).toEqual(["temp=1 hum=2"]);
    });
    fc.assert(property, { seed: 7 });
  });

  test("the tail of a line that was under way is not a reading", () => {
    expect(decode({ format: "plotter" }, "5.3\n25.4\n", true).lines).toEqual(["value1=25.4"]);
    expect(decode({ format: "json" }, '{"t":1}\n', true).lines).toEqual(["t=1"]);
  });

  test("noise from a wrong baud rate gives no reading in any format, and advice", () => {
    for (const format of ["json", "csv", "keyValue", "plotter", "nmea"]) {
      const noise = fc.sample(fc.uint8Array({ minLength: 1000, maxLength: 1000 }), { seed: 7, numRuns: 100 });
      const { lines, faults } = decode({ format }, noise);
      expect(lines).toEqual([]);
      expect(faults.at(-1)).toMatch(/baud rate may not be 9600, so try 115200/);
    }
  });

  test("an endless line is not kept, and its end is no reading", () => {
    const { lines, faults } = decode({ format: "plotter" }, `${"1".repeat(4096 * 50 + 5)}\n20.5\n`);
    expect(lines).toEqual(["value1=20.5"]);
    expect(faults[0]).toMatch(/baud rate/);
  });
});
