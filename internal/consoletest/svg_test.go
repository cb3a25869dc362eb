package consoletest

import (
	"cmp"
	"fmt"
	"html"
	"image/color"
	"strings"

	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
	"github.com/charmbracelet/x/vt"
)

const cellWidth, cellHeight, margin = 9, 20, 14

// palette is a terminal's colors.
type palette struct {
	paper, ink color.Color
	basic      [8]color.Color
}

var (
	dark = palette{rgb(0x14171f), rgb(0xd5dae5), [8]color.Color{
		rgb(0x14171f), rgb(0xf7768e), rgb(0x8fd19e), rgb(0xe8bf6a), rgb(0x7aa2f7), rgb(0xbb9af7), rgb(0x6fc8e8), rgb(0xd5dae5),
	}}
	light = palette{rgb(0xffffff), rgb(0x1f2328), [8]color.Color{
		rgb(0x1f2328), rgb(0xc4202e), rgb(0x1a7f37), rgb(0x9a6700), rgb(0x0969da), rgb(0x8250df), rgb(0x1b7c83), rgb(0x6e7781),
	}}
)

func rgb(value uint32) color.Color {
	return color.RGBA{uint8(value >> 16), uint8(value >> 8), uint8(value), 0xFF}
}

func (p palette) hex(c color.Color) string {
	if basic, ok := c.(ansi.BasicColor); ok {
		c = p.basic[basic%8]
	}
	r, g, b, _ := c.RGBA()
	return fmt.Sprintf("#%02x%02x%02x", r>>8, g>>8, b>>8)
}

// paints gives a cell's ink and paper.
func (p palette) paints(style uv.Style) (ink, paper string) {
	ink, paper = p.hex(cmp.Or(style.Fg, p.ink)), p.hex(cmp.Or(style.Bg, p.paper))
	if style.Attrs&uv.AttrReverse != 0 {
		return paper, ink
	}
	if style.Attrs&uv.AttrFaint != 0 {
		ink += "99"
	}
	return ink, paper
}

// shape draws a glyph within its cell, since fonts disagree on these.
type shape struct {
	path    string // after a move to the cell's corner
	stroked bool
	// stretches means that the path takes a width, so one serves a whole run.
	stretches bool
	opacity   string
}

var shapes = func() map[string]shape {
	line := func(path string) shape { return shape{path: path, stroked: true} }
	block := func(top, height float64, opacity string) shape {
		return shape{path: fmt.Sprintf("m0 %gh%%[1]dv%gh-%%[1]dz", top, height), stretches: true, opacity: opacity}
	}
	const disc = "m1.3 10a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0"
	all := map[string]shape{
		"─": {path: "m0 10.5h%d", stroked: true, stretches: true},
		"│": line("m4.5 0v20"), "╌": line("m1 10.5h2.5m2 0h2.5"), "╳": line("m0 2l9 16m0-16l-9 16"),
		"╭": line("m4.5 20v-5q0-4.5 4.5-4.5"), "╮": line("m4.5 20v-5q0-4.5-4.5-4.5"),
		"╰": line("m4.5 0v6q0 4.5 4.5 4.5"), "╯": line("m4.5 0v6q0 4.5-4.5 4.5"),
		"○": line(disc), "□": line("m1.5 7.5h6v6h-6z"), "✓": line("m1 10.5l2.5 3 4.5-8"), "✗": line("m1.5 7l6 7m0-7l-6 7"),
		"●": {path: disc}, "■": {path: "m1 7h7v7h-7z"}, "·": {path: "m3.5 9.5h2v2h-2z"}, "┃": {path: "m3 0h3v20h-3z"},
		"▲": {path: "m4.5 6l4 8h-8z"}, "◆": {path: "m4.5 6l4 4-4 4-4-4z"}, "▸": {path: "m1 6l8 4.5-8 4.5z"}, "◂": {path: "m8 6l-8 4.5 8 4.5z"},
		"▴": {path: "m4.5 8l4.5 8h-9z"}, "┗": {path: "m3 0h3v9h3v3h-6z"}, "┛": {path: "m3 0h3v12h-6v-3h3z"},
		"━": block(9, 3, ""), "▀": block(0, cellHeight/2, ""),
		"█": block(0, cellHeight, ""), "▒": block(0, cellHeight, ".6"), "░": block(0, cellHeight, ".4"),
	}
	for i, glyph := range []rune("▁▂▃▄▅▆▇") {
		height := float64(i+1) * cellHeight / 8
		all[string(glyph)] = block(cellHeight-height, height, "")
	}
	return all
}()

// run is cells of one style: a word, or one glyph repeated.
type run struct {
	x, width int
	text     string
	style    uv.Style
}

func runsOf(screen *vt.Emulator, y int) (runs []run) {
	inWord := func(text string) bool { _, drawn := shapes[text]; return !drawn && text != " " }
	for x := range screen.Width() {
		cell := screen.CellAt(x, y)
		if cell.Width == 0 {
			continue
		}
		if len(runs) > 0 {
			last := &runs[len(runs)-1]
			if word := inWord(last.text) && inWord(cell.Content); last.style.Equal(&cell.Style) && (word || last.text == cell.Content) {
				last.width += cell.Width
				if word {
					last.text += cell.Content
				}
				continue
			}
		}
		runs = append(runs, run{x, cell.Width, cell.Content, cell.Style})
	}
	return runs
}

// marks are a screen's SVG elements: its backgrounds, and what is written on them.
type marks struct{ papers, inks []string }

// marksOf fits each word to its cells, so any monospace font will do.
func marksOf(screen *vt.Emulator, colors palette) (m marks) {
	for y := range screen.Height() {
		for _, r := range runsOf(screen, y) {
			left, top, width := margin+r.x*cellWidth, margin+y*cellHeight, r.width*cellWidth
			ink, paper := colors.paints(r.style)
			if paper != colors.hex(colors.paper) {
				m.papers = append(m.papers,
					fmt.Sprintf(`<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`, left, top, width, cellHeight, paper))
			}
			if s, drawn := shapes[r.text]; drawn {
				m.inks = append(m.inks, s.element(left, top, width, ink))
			} else if r.text != " " {
				weight := ""
				if r.style.Attrs&uv.AttrBold != 0 {
					weight = ` font-weight="bold"`
				}
				m.inks = append(m.inks, fmt.Sprintf(`<text x="%d" y="%d" textLength="%d" fill="%s"%s>%s</text>`,
					left, top+15, width, ink, weight, html.EscapeString(r.text)))
			}
		}
	}
	return m
}

// svg pictures a screen.
func svg(screen *vt.Emulator, colors palette) string {
	m := marksOf(screen, colors)
	return document(screen, colors, "The SpexPay console", strings.Join(m.papers, ""), strings.Join(m.inks, ""))
}

func document(screen *vt.Emulator, colors palette, title, papers, inks string) string {
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="%[2]d" viewBox="0 0 %[1]d %[2]d"
 font-size="15" font-family="ui-monospace,Menlo,'DejaVu Sans Mono',Consolas,monospace">
<title>%[6]s</title>
<rect width="%[1]d" height="%[2]d" rx="10" fill="%[3]s"/>
<g shape-rendering="crispEdges">%[4]s</g>
%[5]s
</svg>
`, 2*margin+screen.Width()*cellWidth, 2*margin+screen.Height()*cellHeight, colors.hex(colors.paper), papers, inks, title)
}

func (s shape) element(left, top, width int, ink string) string {
	var path strings.Builder
	if s.stretches {
		fmt.Fprintf(&path, "M%d %d"+fmt.Sprintf(s.path, width), left, top)
	} else {
		for x := left; x < left+width; x += cellWidth {
			fmt.Fprintf(&path, "M%d %d%s", x, top, s.path)
		}
	}
	if s.stroked {
		return fmt.Sprintf(`<path d="%s" fill="none" stroke="%s"/>`, &path, ink)
	}
	if s.stretches { // blocks must meet without a seam
		return fmt.Sprintf(`<path d="%s" fill="%s" opacity="%s" shape-rendering="crispEdges"/>`, &path, ink, cmp.Or(s.opacity, "1"))
	}
	return fmt.Sprintf(`<path d="%s" fill="%s"/>`, &path, ink)
}
