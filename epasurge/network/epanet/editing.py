"""Edits to a model's own text, so that everything else stays as its author had it."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from epasurge.network.epanet.engine import PSI_PER_FOOT
from epasurge.network.epanet.inp import load_inp
from epasurge.network.epanet.inp_text import SECTIONS, InpText, Line, quoted
from epasurge.network.model import Network, PipePoint, Point
from epasurge.physics.units import FOOT

_TOKEN = re.compile(rb'"[^"]*"|[^\s;]+')
_PART_OF = b";part of pipe "


def pipe_comments(network: Network) -> dict[str, str]:
    """What follows the semicolon on each pipe's line, by its id."""
    text = network.text
    return {
        text.decode(line.tokens[0]): text.decode(comment).strip()
        for line in text.lines
        if line.section == "PIPES" and (comment := line.raw.partition(b";")[2].strip())
        if line.tokens and not line.is_heading
    }


def added_parts(comments: dict[str, str]) -> dict[str, str]:
    """The short pipes that an edit has added, each with the pipe that it stands in."""
    parts = {name: said.partition(_PART_OF.decode())[2] for name, said in comments.items()}
    return {name: whole for name, whole in parts.items() if whole}


class Editor:
    """Gathers edits in SI, and writes them in the file's units. New ids are ASCII."""

    def __init__(self, network: Network) -> None:
        self.network, self._units = network, network.file_units
        self._lines = list(network.text.lines)
        self._added: dict[str, list[bytes]] = {}
        self._on_link: dict[bytes | str, int] = {}
        """The link that each new junction is put into."""
        self._parts: dict[str, int] = {}
        """The same of each new pipe."""

    def free_name(self, stem: str) -> str:
        """`stem` with the first number that no id in the file starts with."""
        source = self.network.text.source
        return next(
            f"{stem}{n}"
            for n in range(1, 10_000)
            if not re.search(rf"\b{stem}{n}(?!\d)".encode(), source)
        )

    def node(self, index: int) -> bytes:
        return quoted(self.network.raw_ids[0][index])

    def add(self, section: str, *fields: bytes | str | float, remark: str = "") -> None:
        words = [
            f if isinstance(f, bytes) else f.encode() if isinstance(f, str) else b"%.10g" % f
            for f in fields
        ]
        row = (
            b" "
            + b"  ".join(words)
            + (f"  ;{remark}".encode("ascii", "replace") if remark else b"")
        )
        self._added.setdefault(section, []).append(row)

    def add_junction(self, name: str, elevation: float, link: int, near: int) -> None:
        """A junction with no demand, drawn a little way along `link` from its node `near`."""
        self.add("JUNCTIONS", name, elevation / self._units.length, 0.0)
        self._on_link[name] = link
        here, there = self.network.nodes.position[[near, self.network.links.other_end(link, near)]]
        # The edited model must follow the same ground, if it is draped again.
        share = 1e-4 if self.network.section(link).draped else 0.1
        if np.isfinite(here + there).all():
            self.add("COORDINATES", name, *(here + share * (there - here)))

    def add_check_valve(
        self, name: str, start: bytes | str, end: bytes | str, diameter: float, remark: str
    ) -> None:
        """A metre of smooth pipe, since EPANET has a check valve only as part of a pipe."""
        smooth = {"H-W": 150.0, "D-W": 0.001, "C-M": 0.009}[self.network.headloss]
        self.add(
            "PIPES",
            name,
            start,
            end,
            1 / self._units.length,
            diameter / self._units.diameter,
            smooth,
            0.0,
            "CV",
            remark=remark,
        )
        link = self._on_link.get(start, self._on_link.get(end))
        if link is not None and self.network.links.ids[link] in self.network.pipe_facts:
            self._parts[name] = link
            self._added["PIPES"][-1] += b" " + _PART_OF + self.network.raw_ids[1][link]

    def add_emitter(self, node: str, flow: float, pressure: float, remark: str) -> None:
        """Emitters are per metre or per psi, whatever unit the file gives other pressures in."""
        in_file = pressure * (PSI_PER_FOOT / FOOT if self._units.length == FOOT else 1.0)
        coefficient = flow / self._units.flow / in_file**self.network.emitter_exponent
        self.add("EMITTERS", node, coefficient, remark=remark)

    def add_curve(
        self, name: str, flows: tuple[float, ...], heads: tuple[float, ...], remark: str
    ) -> None:
        self._added.setdefault("CURVES", []).append(f";PUMP: {remark}".encode("ascii", "replace"))
        for flow, head in zip(flows, heads, strict=True):
            self.add("CURVES", name, flow / self._units.flow, head / self._units.length)

    def _rewrite(self, link: int, changes: dict[int, bytes]) -> None:
        """Replace or append tokens on a link's line, keeping its spacing and its comment."""
        name = self.network.raw_ids[1][link]
        k = next(
            k
            for k, line in enumerate(self._lines)
            if line.section in ("PIPES", "VALVES") and line.tokens[:1] == [name]
        )
        data, mark, comment = self._lines[k].raw.partition(b";")
        for position, token in sorted(changes.items()):
            spans = [found.span() for found in _TOKEN.finditer(data)]
            if position < len(spans):
                data = data[: spans[position][0]] + token + data[spans[position][1] :]
            else:
                data = data.rstrip() + b"  " + token
        self._lines[k] = replace(self._lines[k], raw=data + mark + comment)

    def move_end(self, link: int, node: int, to: str) -> None:
        """Detach `link` from `node`, and join it to the new node `to`."""
        self._rewrite(link, {1 if self.network.links.start[link] == node else 2: to.encode()})

    def is_plain_pipe(self, link: int) -> bool:
        """Whether its line is whole, and nothing else in the file sets its status."""
        name, text = self.network.raw_ids[1][link], self.network.text
        whole = any(line.tokens[0] == name and len(line.tokens) >= 6 for line in text.data("PIPES"))
        return whole and not any(
            name in line.tokens for line in text.data("STATUS", "CONTROLS", "RULES")
        )

    def make_check_valve(self, link: int) -> None:
        """Let a plain pipe flow only from its start to its end."""
        self._rewrite(link, {6: b"%.10g" % self.network.links.minor_loss[link], 7: b"CV"})

    def _text(self) -> InpText:
        lines = list(self._lines)
        for section in sorted(self._added, key=SECTIONS.index):
            rows = [Line(0, section, row) for row in self._added[section]]
            own = [
                k for k, line in enumerate(lines) if line.section == section and line.raw.strip()
            ]
            if own:
                at = own[-1] + 1
            else:  # a new section goes after all that it can refer to
                earlier = SECTIONS[: SECTIONS.index(section)]
                at = max(k for k, line in enumerate(lines) if line.section in earlier) + 1
                rows = [Line(0, section, f"[{section}]".encode()), *rows, Line(0, section, b"")]
            lines[at:at] = rows
        return replace(self.network.text, lines=tuple(lines))

    def finish(self) -> Network:
        """The edited model, loaded afresh, with the names, surveys and vents of the old one."""
        old = self.network
        new = load_inp(self._text(), old.name)
        if old.is_profile:
            names = [
                dict(zip(raw, elements.ids, strict=True))
                for raw, elements in zip(old.raw_ids, (old.nodes, old.links), strict=True)
            ]
            node_ids, link_ids = (
                [known.get(raw, raw.decode()) for raw in ids]
                for known, ids in zip(names, new.raw_ids, strict=True)
            )
            new = replace(
                new, nodes=replace(new.nodes, ids=node_ids), links=replace(new.links, ids=link_ids)
            )
        surveys = {
            new.links.index[old.links.ids[link]]: survey for link, survey in old.surveys.items()
        }
        reservoirs = {
            new.nodes.index[old.nodes.ids[node]]: held for node, held in old.reservoirs.items()
        }
        parts = {name: old.pipe_facts[old.links.ids[link]] for name, link in self._parts.items()}

        def moved(point: Point) -> Point:
            if isinstance(point, PipePoint):
                return point._replace(link=new.links.index[old.links.ids[point.link]])
            return new.nodes.index[old.nodes.ids[point]]

        return replace(
            new,
            vents=old.vents and tuple(v._replace(point=moved(v.point)) for v in old.vents),
            pipe_facts={**old.pipe_facts, **parts},
            reservoirs=reservoirs,
            units=old.units,
            surveys=surveys,
            is_profile=old.is_profile,
            notes=old.notes,
            files=old.files,
        )
