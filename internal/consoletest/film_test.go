package consoletest

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"spexpay/internal/door"
	"spexpay/internal/node"
	"spexpay/internal/testenv"
	"spexpay/tui"
)

const mostFilmBytes = 1_000_000

func filmPath() string { return filepath.Join(testenv.Root(), "docs", "stage.svg") }

// TestFilm records the program on its stage: the story, a second day and a forgery.
func TestFilm(t *testing.T) {
	if !*update {
		t.Skip("writes docs/stage.svg when given -update")
	}
	h := newHome(t, node.InitOptions{Sample: true})
	h.do(door.SetClock{Paused: true})
	p := launch(t, h.leave(), tui.Size{Width: 132, Height: 41}, dark)
	p.see("Press 0")
	var f film
	f.record(p, "0", "Five parties")
	for step := 1; step <= 9; step++ {
		f.record(p, "n", fmt.Sprintf("Step %d of 9", step))
		if step == 3 {
			f.poster = len(f.frames) - 1
		}
	}
	f.record(p, "n", "locks another")
	f.record(p, "n", "cannot connect them")
	f.record(p, "n", "Beat 1")
	f.record(p, "Dforge"+enter, "A forged link was refused")

	papers := f.animate(func(m marks) []string { return m.papers })
	inks := f.animate(func(m marks) []string { return m.inks })
	p.mu.Lock()
	defer p.mu.Unlock()
	must(t, os.WriteFile(filmPath(), []byte(document(p.emulator, dark, "The SpexPay stage", papers, inks)), 0o644))
}

func TestTheFilmMovesAndIsSmall(t *testing.T) {
	kept, err := os.ReadFile(filmPath())
	must(t, err)
	if len(kept) >= mostFilmBytes || !strings.Contains(string(kept), "<animate ") {
		t.Errorf("docs/stage.svg has %d bytes, or does not move", len(kept))
	}
}

// film is screens in turn.
type film struct {
	frames []frame
	length time.Duration
	// poster is the frame for a viewer that plays no animation.
	poster int
}

type frame struct {
	marks
	start time.Duration
}

// record presses keys, and keeps each screen from the one that has a text until the stage is at rest.
func (f *film) record(p *program, keys, text string) {
	const frameDrawn, atRest, reading = 8 * time.Millisecond, 1500 * time.Millisecond, 4500 * time.Millisecond
	p.press(keys)
	p.see(text)
	began := time.Now()
	for {
		time.Sleep(frameDrawn) // a frame may reach the terminal in several pieces
		p.mu.Lock()
		latest := frame{marksOf(p.emulator, dark), f.length + time.Since(began)}
		p.mu.Unlock()
		if len(f.frames) == 0 {
			latest.start = 0
		}
		f.frames = append(f.frames, latest)
		select {
		case <-p.drawn:
		case <-time.After(atRest):
			f.length = latest.start + reading
			return
		}
	}
}

// animate writes each element once, in a group with all that come and go at the same times.
func (f *film) animate(layer func(marks) []string) string {
	const absent, present = '-', '+'
	var elements []string
	lives := map[string][]byte{}
	for i, frame := range f.frames {
		for _, element := range layer(frame.marks) {
			if lives[element] == nil {
				elements = append(elements, element)
				lives[element] = slices.Repeat([]byte{absent}, len(f.frames))
			}
			lives[element][i] = present
		}
	}
	var order []string
	groups := map[string]string{}
	for _, element := range elements {
		life := string(lives[element])
		if groups[life] == "" {
			order = append(order, life)
		}
		groups[life] += element
	}
	visibility := map[byte]string{absent: "hidden", present: "visible"}
	var out strings.Builder
	for _, life := range order {
		var values, times []string
		for i, frame := range f.frames {
			if i == 0 || life[i] != life[i-1] {
				values = append(values, visibility[life[i]])
				times = append(times, fmt.Sprintf("%.5f", frame.start.Seconds()/f.length.Seconds()))
			}
		}
		fmt.Fprintf(&out, `<g visibility="%s">`, visibility[life[f.poster]])
		if len(values) > 1 {
			fmt.Fprintf(&out, `<animate attributeName="visibility" calcMode="discrete" repeatCount="indefinite" `+
				`dur="%.2fs" values="%s" keyTimes="%s"/>`, f.length.Seconds(), strings.Join(values, ";"), strings.Join(times, ";"))
		}
		out.WriteString(groups[life] + "</g>\n")
	}
	return out.String()
}
