package config

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

type shape int

const (
	single       shape = iota
	list               // of single values
	inlineTable        // its keys follow as entries of their own
	heading            // [name]
	arrayHeading       // [[name]]
	unusable
)

// value is what stands after a key. A number keeps its digits, so that no price passes through a float.
type value struct {
	shape shape
	text  string
	items []string
}

// entry is a key or a heading, and where it stands in the file.
type entry struct {
	table, key string
	value
	line int
	// inline entries stand between braces.
	inline bool
	// These are byte offsets. The entry begins at start, and the last part of a dotted key at keyStart.
	start, keyStart, valueStart, end int
}

func (e entry) path() string { return strings.TrimPrefix(e.table+"."+e.key, ".") }

// scan lists a file's entries in order. Decoding into a struct would lose the
// lines that errors name, and the offsets that let SetOffer keep the comments.
func scan(file []byte) ([]entry, error) {
	if err := checkSyntax(file); err != nil {
		return nil, err
	}
	s := scanner{file: file}
	var parser unstable.Parser
	table := ""
	for parser.Reset(file); parser.NextExpression(); {
		node := parser.Expression()
		if node.Kind == unstable.KeyValue {
			s.keyValue(table, node, false)
			continue
		}
		e := s.key("", node)
		e.shape = heading
		if node.Kind == unstable.ArrayTable {
			e.shape = arrayHeading
		}
		s.entries, table = append(s.entries, e), e.path()
	}
	return s.entries, parser.Error()
}

func checkSyntax(file []byte) error {
	var tree map[string]any
	err := toml.Unmarshal(file, &tree)
	syntax, located := errors.AsType[*toml.DecodeError](err)
	if !located {
		return err
	}
	line, _ := syntax.Position()
	if lines := bytes.Split(file, []byte("\n")); line <= len(lines) && bytes.ContainsRune(lines[line-1], '\u00a0') {
		return fmt.Errorf("line %d holds a no-break space, as text copied from a web page does: type the line again",
			line)
	}
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	if strings.Contains(cause, "already") {
		return fmt.Errorf("line %d: %s: keep only one", line, cause)
	}
	return fmt.Errorf(`line %d: %s; a setting is written like beat = "5m", in straight quotes`, line, cause)
}

type scanner struct {
	file    []byte
	entries []entry
}

func (s *scanner) key(table string, node *unstable.Node) entry {
	e := entry{key: table, start: -1}
	for parts := node.Key(); parts.Next(); {
		part := parts.Node()
		e.table, e.key = e.path(), string(part.Data)
		if e.key == "" || strings.Contains(e.key, ".") {
			e.key = strconv.Quote(e.key) // so that it cannot pass for a path
		}
		e.keyStart, e.end = int(part.Raw.Offset), int(part.Raw.Offset+part.Raw.Length)
		if e.start < 0 {
			e.start = e.keyStart
		}
	}
	e.line = 1 + bytes.Count(s.file[:e.start], []byte("\n"))
	return e
}

func (s *scanner) keyValue(table string, node *unstable.Node, inline bool) {
	e := s.key(table, node)
	e.inline = inline
	e.valueStart = len(s.file) - len(bytes.TrimLeft(s.file[e.end:], " \t="))
	e.end = int(node.Raw.Offset + node.Raw.Length)
	e.value = valueOf(node.Value())
	s.entries = append(s.entries, e)
	if e.shape == inlineTable {
		for members := node.Value().Children(); members.Next(); {
			s.keyValue(e.path(), members.Node(), true)
		}
	}
}

func valueOf(node *unstable.Node) value {
	switch node.Kind {
	case unstable.InlineTable:
		return value{shape: inlineTable}
	case unstable.Array:
		v := value{shape: list}
		for items := node.Children(); items.Next(); {
			item := valueOf(items.Node())
			if item.shape != single {
				return value{shape: unusable}
			}
			v.items = append(v.items, item.text)
		}
		return v
	}
	return value{text: string(node.Data)}
}
