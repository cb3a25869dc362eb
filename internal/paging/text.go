package paging

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"

	"spexpay/internal/door"
	"spexpay/internal/inert"
)

// An alert can quote a plan's name, a line of the settings or another party's words. Services turn
// such text into links and mentions, each by its own rules, so it is made harmless for all of them.
var (
	markup = strings.NewReplacer("<", "‹", ">", "›", "@", "(at)", "[", "(", "]", ")", "://", ":/ /")
	dotted = regexp.MustCompile(`[\pL\pN_-]+(\.[\pL\pN_-]+)+`)
)

// harmless returns one line that no service shows as a link or a mention.
func harmless(text string) string {
	return dotted.ReplaceAllStringFunc(markup.Replace(inert.Line(text)), func(word string) string {
		host := strings.ToLower(word)
		_, registered := publicsuffix.PublicSuffix(host[strings.LastIndex(host, ".")+1:])
		if registered || strings.HasPrefix(host, "www.") {
			return strings.ReplaceAll(word, ".", "(.)")
		}
		return word
	})
}

// cut shortens text to at most so many bytes, between two characters.
func cut(text string, most int) string {
	const mark = "…"
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most-len(mark)], "") + mark
}

// headline is such as "off_air raised (critical)".
func (p page) headline() string {
	if p.Event == tested {
		return "test page"
	}
	if p.Event == cleared && p.Alert.Kind == door.MoneyLost {
		return "money_lost acknowledged" // "cleared" would say that the money is back
	}
	return fmt.Sprintf("%s %s (%s)", p.Alert.Kind, p.Event, p.Alert.Severity)
}

// title names the home and the news.
func (p page) title() string { return fmt.Sprintf("SpexPay %s: %s", harmless(p.Home), p.headline()) }

// details says what happened, and for an alert that stands, what is at stake and what to do.
func (p page) details() []string {
	a := p.Alert
	if p.Event == cleared {
		return []string{"It was: " + harmless(a.Message)}
	}
	lines := []string{harmless(a.Message)}
	if a.AtStake != "" {
		lines = append(lines, "At stake: "+harmless(a.AtStake))
	}
	if a.Action != "" {
		lines = append(lines, "Do: "+harmless(a.Action), "Runbook: "+p.runbook())
	}
	return lines
}

func (p page) runbook() string { return "spexpay alert explain " + string(p.Alert.Kind) }

// note is a message for people to read.
type note struct {
	title string
	lines []string
	// urgency is the worst severity among the alerts that it leaves standing, or empty.
	urgency door.Severity
}

// note gives one page in full, and several as a line for each alert, in about so many bytes.
func (m message) note(room int) note {
	latest, changes := m.latest()
	var n note
	for _, p := range latest {
		if p.Event == raised && n.urgency != door.Critical {
			n.urgency = p.Alert.Severity
		}
	}
	if len(m.pages) == 1 {
		n.title, n.lines = m.pages[0].title(), m.pages[0].details()
	} else {
		n.title = fmt.Sprintf("SpexPay %s: %d changes to its alerts", harmless(m.home), len(m.pages))
		for _, p := range latest {
			headline := p.headline()
			if changes[p.Alert.ID] > 1 {
				headline += ", having been " + m.history(p)
			}
			n.lines = append(n.lines, headline+": "+strings.Join(p.details(), ". "))
		}
	}
	n.title = cut(n.title, 300)
	n.lines = share(n.lines, room-len(n.title))
	return n
}

// latest returns each alert's last page, the worst news first, and how many pages each had.
func (m message) latest() (pages []page, changes map[string]int) {
	changes = map[string]int{}
	for _, p := range m.pages {
		pages = append(slices.DeleteFunc(pages, p.sameAlert), p)
		changes[p.Alert.ID]++
	}
	rank := func(p page) int {
		switch {
		case p.Event == cleared:
			return 2
		case p.Alert.Severity != door.Critical:
			return 1
		}
		return 0
	}
	slices.SortStableFunc(pages, func(a, b page) int { return rank(a) - rank(b) })
	return pages, changes
}

// history is such as "raised 3 times".
func (m message) history(last page) string {
	times := 0
	for _, p := range m.pages {
		if p.sameAlert(last) && p.Event == raised {
			times++
		}
	}
	if times == 1 {
		return "raised once"
	}
	return fmt.Sprintf("raised %d times", times)
}

// share cuts the longest lines until all fit, with a line break each.
func share(lines []string, room int) []string {
	lengths := make([]int, len(lines))
	for i, line := range lines {
		lengths[i] = len(line) + 1
	}
	slices.Sort(lengths)
	for i, length := range lengths {
		if each := room / (len(lengths) - i); length > each {
			for j := range lines {
				lines[j] = cut(lines[j], each-1)
			}
			break
		}
		room -= length
	}
	return lines
}

func (n note) text() string { return n.title + "\n" + strings.Join(n.lines, "\n") }
