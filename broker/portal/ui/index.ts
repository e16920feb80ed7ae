/** The parts that pages are made of. Their styles are in ../styles. */
export { attempt, useAction } from "./action.js";
export { Button, Segments, Tabs } from "./buttons.js";
export { Code, CopyButton } from "./code.js";
export { Confirm, Dialog, FormDialog } from "./dialog.js";
export { Check, Field, numberOrNull, SearchBox, useFields } from "./fields.js";
export { Icon } from "./icon.js";
export { Ago, Badge, Dot, Meter, Stat, type Tone } from "./marks.js";
export { Card, Empty, Loaded, Notice, Page } from "./page.js";
export { type Column, Table } from "./table.js";
export { Toasts, toast } from "./toasts.js";
