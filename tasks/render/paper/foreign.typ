// Sets single lines at given places. All text arrives as JSON strings, so none is ever read as markup.
#let data = json(bytes(sys.inputs.data))
#set page(width: data.size.at(0) * 1pt, height: data.size.at(1) * 1pt, margin: 0pt)
#set text(font: data.fonts, top-edge: "baseline", bottom-edge: "baseline", ligatures: false, overhang: false)
#set super(typographic: false, size: 0.7em)

// Marks are 1 for bold, 2 for italic and 4 for superscript.
#let run((marks, body)) = {
  if marks >= 4 { body = super(body) }
  if calc.rem(marks, 4) >= 2 { body = text(style: "italic", body) }
  if calc.odd(marks) { body = text(weight: "bold", body) }
  [#body]
}

// Wider than any line, so that none wraps.
#let room = 4000pt
#for lines in data.pages {
  page(for (runs, x, y, size, anchor, colour, struck) in lines {
    let body = runs.map(run).join()
    if struck { body = strike(body) }
    body = text(size: size * 1pt, fill: if colour == "" { black } else { rgb(colour) }, body)
    let side = (left, center, right).at(int(2 * anchor))
    place(dx: x * 1pt - anchor * room, dy: y * 1pt, block(width: room, align(side, body)))
  })
}
