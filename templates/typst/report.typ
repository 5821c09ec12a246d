// Plain Typst, not a Jinja template. The document arrives as JSON, so its text is never read as markup.
#let report = json(bytes(sys.inputs.content))
#let muted = rgb("#4a535d")
#let tones = (critical: rgb("#a82a0c"), warning: rgb("#855a00"), clear: rgb("#00694d"), note: muted)

#set document(title: report.title, date: none)
#set page(paper: "a4", margin: (x: 2.2cm, y: 2.2cm), numbering: "1")
#set text(font: "Libertinus Serif", size: if report.compact { 10pt } else { 10.25pt }, lang: "en", number-width: "tabular", hyphenate: false)
#set par(justify: true, spacing: 0.9em, leading: 0.58em)
#let gap = if report.compact { 1.3em } else { 1.6em }
#set heading(numbering: if report.compact { none } else { "1.1" })
#show heading: set block(above: gap, below: 0.9em)
#show heading.where(level: 1): set text(size: if report.compact { 10.5pt } else { 13pt })
#show heading.where(level: 2): set text(size: if report.compact { 10pt } else { 11.5pt })
#show regex("×10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+|WCR-[CS]|CV[23]J?-(BM|adj|kept)"): box
// A very long word may break, so as to stay in the margins.
#show regex("[^\\s\\u{200B}]{36,}"): word => word.text.clusters().chunks(7).map(array.join).join("\u{200B}")

#let inline(spans) = for span in spans {
  let words = span.text
  if span.style == "reference" { link(label(words), report.numbers.at(words)) }
  else if span.style == "strong" { strong(words) }
  else if span.style in ("emphasis", "variable") { emph(words) }
  else if span.style == "code" { text(font: "DejaVu Sans Mono", size: 0.82em, words) }
  else if span.style == "sub" { sub(words) }
  else if span.style == "sup" { super(typographic: false, words) }
  else { words }
}

#let caption(item) = block(sticky: true, below: 0.7em)[
  #strong(report.numbers.at(item.name) + ".") #inline(item.caption) #metadata(none)#label(item.name)
]
#let notes(item) = if item.notes.len() > 0 { block(above: 0.7em, text(size: 9pt, [_Notes:_ #inline(item.notes)])) }

#let has-prose(item) = item.columns.any(column => column.role == "prose")

#let tabulate(item, widths) = {
  set par(justify: false, leading: 0.45em)
  let count = item.columns.first().cells.len()
  let entry(column, row) = {
    let cell = column.cells.at(row)
    let words = cell.lines.map(line => [#line]).join(linebreak())
    if column.role == "status" and cell.lines.first() in ("critical", "warning") {
      text(fill: tones.at(cell.lines.first()), strong(words))
    } else { hide(cell.lead) + words + hide(cell.pad) }
  }
  table(
    columns: widths,
    stroke: none,
    inset: (x, y) => (
      left: if x == 0 { 0pt } else if item.columns.at(x).role == "label" { 1.2em } else { 0.4em },
      right: if x == item.columns.len() - 1 { 0pt } else { 0.4em },
      top: if y - 1 in item.breaks { 0.95em } else if y <= 1 { 0.55em } else if has-prose(item) { 0.42em } else { 0.33em },
      bottom: if y in (0, count) { 0.55em } else if has-prose(item) { 0.42em } else { 0.33em },
    ),
    align: (x, y) => if item.columns.at(x).centred { center + top } else {
      if item.columns.at(x).role == "number" { right } else { left } + if y == 0 { bottom } else { top }
    },
    table.header(
      table.hline(stroke: 0.8pt),
      ..item.columns.map(column => column.header.map(line => [#line]).join(linebreak())),
      table.hline(stroke: 0.4pt),
    ),
    ..for row in range(count) {
      item.columns.enumerate().map(((n, column)) => table.cell(
        breakable: false,
        if n == 0 and row in item.strong { strong(entry(column, row)) } else { entry(column, row) },
      ))
    },
    table.hline(stroke: 0.8pt),
  )
}

// A table fills the line unless its columns would drift apart, and its type shrinks only if it would be wider.
#let fitted(item) = layout(space => {
  if has-prose(item) {
    set text(size: 9pt)
    let share(column) = calc.sqrt(column.cells.map(cell => cell.lines.first().len()).sum()) * 1fr
    return tabulate(item, item.columns.map(column => if column.role == "prose" { share(column) } else { auto }))
  }
  let size = 9.5pt
  let breadth(lines, pad) = calc.max(..lines.map(line => measure(text(size: size, line + pad)).width))
  let natural = item.columns.enumerate().map(((n, column)) => {
    let cells = column.cells.sorted(key: cell => -(cell.lines.first() + cell.pad).len())
    if column.role == "number" { cells = cells.slice(0, calc.min(30, cells.len())) }
    let widest = calc.max(breadth(column.header, ""), ..cells.map(cell => breadth(cell.lines, cell.lead + cell.pad)))
    widest * if n == 0 and item.strong.len() > 0 { 1.12 } else { 1 } + size * if n > 0 and column.role == "label" { 1.65 } else { 0.85 }
  })
  // A journal's columns of results are equally wide, if there is room.
  let even = (natural.first(), ..natural.slice(1).map(_ => calc.max(..natural.slice(1))))
  if item.columns.last().centred and even.sum() <= space.width { natural = even }
  let ratio = calc.min(1, space.width / natural.sum())
  let spare = calc.min(8 * size, (space.width - ratio * natural.sum()) / (natural.len() - 1))
  set text(size: ratio * size)
  tabulate(item, natural.enumerate().map(((n, width)) => ratio * width + if n == 0 { 0pt } else { spare }))
})

#let display(item) = if item.kind == "paragraph" {
  set text(size: 9pt) if report.compact and item.role == "reference"
  set par(spacing: 0.65em) if report.compact and item.role == "reference"
  par(hanging-indent: if item.role == "reference" { 1.5em } else { 0pt }, inline(item.text))
} else if item.kind == "verdict" {
  let tone = tones.at(item.severity)
  block(width: 100%, inset: 10pt, below: 1.2em, stroke: (left: 2.5pt + tone), fill: tone.lighten(94%), {
    block(sticky: true, text(size: 12pt, fill: tone, strong(item.headline)))
    for spans in item.paragraphs { par(inline(spans)) }
  })
} else if item.kind == "notice" and report.compact {
  par[#emph(item.title.trim(".", at: end) + ".") #inline(item.message) #inline(item.advice)]
} else if item.kind == "notice" {
  block(breakable: false, grid(
    columns: (5em, 1fr),
    text(fill: tones.at(item.severity), smallcaps(item.severity)),
    [#strong(item.title.trim(".", at: end) + ".") #inline(item.message) #inline(item.advice)],
  ))
} else if item.kind == "facts" {
  set par(justify: false)
  block(breakable: false, grid(columns: (auto, 1fr), column-gutter: 1.4em, row-gutter: 0.62em,
    ..item.items.map(((term, spans)) => (emph(term), inline(spans))).flatten()))
} else if item.kind == "bibliography" {
  pdf.attach("references.bib", bytes(item.source), mime-type: "text/plain", description: "The references as BibTeX")
  if not report.compact {
    block(above: 1.2em, text(size: 9pt, fill: muted)[These references are attached to this file as BibTeX.])
  }
} else if item.kind == "table" {
  block(width: 100%, above: gap, below: gap, breakable: item.columns.first().cells.map(cell => cell.lines.len()).sum() > 22 or has-prose(item), {
    caption(item)
    fitted(item)
    notes(item)
  })
} else if item.kind == "figure" {
  block(width: 100%, above: gap, below: gap, breakable: false, {
    caption(item)
    align(center, image(bytes(item.svg), format: "svg", width: 84%, alt: item.alt))
    notes(item)
  })
}

#align(center, {
  set par(justify: false)
  block(text(size: if report.compact { 14pt } else { 19pt }, report.title))
  block(above: 1.2em, below: gap, text(size: if report.compact { 10pt } else { 12pt }, report.subtitle))
})
#for section in report.sections {
  if section.title != "" { heading(level: section.level, section.title) }
  for (item, following) in section.blocks.zip(section.blocks.slice(1) + ((kind: none),)) {
    let introduces = item.kind == "paragraph" and following.kind == "table"
    if introduces { block(sticky: true, display(item)) } else { display(item) }
  }
}
// In the margin, so that it never takes a page of its own.
#place(bottom, dy: 1.6em, text(size: 8pt, fill: muted, report.colophon))
