#let margin = (x: 25mm, y: 26mm)
#let blue = rgb("#005a8d")
#let inks = (
  definition: rgb("#009e73"), model: rgb("#009e73"), algorithm: rgb("#009e73"),
  theorem: blue, proposition: blue, lemma: blue, caution: rgb("#d55e00"),
)

// Short things stay on one page.
#let whole(body, ..style) = layout(page => {
  block(width: 100%, breakable: measure(body, width: page.width).height > 7cm, ..style, body)
})
#let boxed(kind, body) = {
  let ink = inks.at(kind, default: luma(140))
  whole(
    inset: (x: 9pt, y: 7pt), stroke: (left: 1.5pt + ink),
    fill: if kind not in ("proof", "solution") { ink.lighten(94%) },
    { body; if kind == "proof" { place(bottom + right, dx: 8pt, $qed$) } },
  )
}
#let lead(body) = block(sticky: true, below: 0.8em, strong(body))
#let with-next(body) = block(sticky: true, width: 100%, body)
#let code(body) = whole(body, fill: luma(246), inset: 7pt, radius: 2pt)
#let printed(body) = block(width: 100%, inset: (x: 7pt), body)
#let picture(body) = block(width: 100%, breakable: false, above: 1.4em, below: 1.4em, align(center, body))
#let caption(body) = pad(x: 1.5em, align(left, text(0.9em, body)))
#let indented(body) = pad(left: 1.5em, body)
#let horizontalrule = line(length: 100%, stroke: 0.5pt)

// `equation(gap)` has that gap before its numbers. They go to the margin; what is too wide shrinks.
#let formula(equation) = layout(page => {
  let spare = page.width - measure(equation(1em)).width
  let indent = calc.min(spare, 20pt)
  if spare >= 0pt {
    pad(left: indent, equation(1em + spare - indent))
  } else {
    let width = page.width - spare
    scale(page.width / width * 100%, reflow: true, box(width: width, equation(1em)))
  }
})

// A chapter starts a new page, unless that would leave more than half of the last one blank.
// The empty block moves on where it does not fit, and the chapter is set over it.
#let new-chapter(_) = {
  block(height: 11.5cm, breakable: false, above: 1.6cm, below: 0pt)
  v(-11.5cm)
  v(0pt, weak: true)
}

// A part has no page of its own: its name stands over its first chapter, and in the contents.
#let part(body) = { new-chapter[]; heading(level: 1, body) }

// Each chapter's length in pages, for `proofs` to read.
#let record-lengths = context {
  let depth(at) = at.page() + (at.position().y - margin.y) / (page.height - 2 * margin.y)
  let starts = query(heading.where(level: 2)).map(it => it.location())
  let lengths = (..starts, here()).map(depth).windows(2).map(((start, end)) => end - start)
  [#metadata(lengths) <lengths>]
}

#let book(
  title: "", author: "", edition: "", address: "", paper: "", paper-authors: "", paper-source: "", body,
) = {
  set document(title: title, author: author)
  set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 11pt, lang: "en", region: "gb")
  set par(justify: true)
  set page(paper: "a4", margin: margin)
  set table(inset: (x: 5pt, y: 4pt), stroke: (_, y) => (bottom: if y == 0 { 0.7pt } else { 0.3pt + luma(205) }))
  set table.hline(stroke: 0.7pt)
  show table: set text(9pt, hyphenate: false)
  show table: set par(justify: false)
  show table.cell.where(y: 0): strong
  show figure: set block(breakable: true)
  show figure: it => whole(it.body)
  show raw.where(block: true): set text(7.8pt)
  show raw.where(block: true): set par(justify: false)
  // A line must not end inside a flag such as --risk-weight.
  show raw: it => { show regex("\\w*-[\\w-]+"): box; it }
  show math.equation.where(block: true): set align(left)
  show link: set text(blue)
  show heading: set par(justify: false)
  show heading: set text(hyphenate: false)
  show heading: set block(above: 1.7em, below: 0.9em)
  show heading.where(level: 1): it => block(below: 0pt, text(12pt, luma(100), smallcaps(it.body)))
  show heading.where(level: 2): set text(21pt)
  show heading.where(level: 3): set text(13.5pt)
  show outline.entry.where(level: 1): it => block(above: 1.4em, strong(it.body()))

  page(align(horizon, {
    set par(justify: false)
    text(30pt, weight: "bold", title)
    block(above: 3em, below: 6em, {
      set text(13pt)
      par[An executable companion to the paper \ of #paper-authors:]
      par(text(17pt, hyphenate: false, emph(paper)))
      par(paper-source)
    })
    par[By #lower(author). This book is independent, and not the work of the paper's authors.]
    par(edition)
    par[The web edition#if address != "" [, at #link(address),] also has the solutions to the exercises, the interactive explorer, and the manuals of installation, rerunning, commands, files and the API.]
  }))
  page(outline(depth: 2, indent: 1em))
  set page(numbering: "1", header: context {
    let chapters = query(heading.where(level: 2)).filter(it => it.location().page() <= here().page())
    if chapters.last().location().page() < here().page() {
      align(right, text(9pt, luma(100), chapters.last().body))
    }
  })
  body
  record-lengths
}
