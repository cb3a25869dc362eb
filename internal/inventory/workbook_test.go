package inventory

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

// formatted is a cell with a number format.
type formatted struct {
	value  any
	format string
}

var (
	cleanHeader = []any{"Name", "Serial", "FCC ID", "Category", "Lat", "Long"}
	cleanRowA   = []any{"Café", formatted{123, "00000"}, "2AG32-X", "A", formatted{39.0125, "0.0"}, -98.485}
	cleanRowB   = []any{"Roof, north", "SN-7", "2AG32-X", "Cat B", "37°30′N", formatted{-77.425, "0;0"}}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// sheets makes a workbook whose sheets are named Sheet1, Sheet2 and so on.
func sheets(t testing.TB, hidden []string, contents ...[][]any) File {
	t.Helper()
	book := excelize.NewFile()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	for n, rows := range contents {
		sheet := fmt.Sprint("Sheet", n+1)
		must(book.NewSheet(sheet))
		for y, row := range rows {
			for x, value := range row {
				cell := must(excelize.CoordinatesToCellName(x+1, y+1))
				if f, ok := value.(formatted); ok {
					check(book.SetCellStyle(sheet, cell, cell, must(book.NewStyle(&excelize.Style{CustomNumFmt: &f.format}))))
					value = f.value
				}
				check(book.SetCellValue(sheet, cell, value))
			}
		}
	}
	for _, sheet := range hidden {
		check(book.SetSheetVisible(sheet, false))
	}
	return File{"book", must(book.WriteToBuffer()).Bytes()}
}

// withRows replaces a workbook's first sheet with a header and these rows of XML.
func withRows(t testing.TB, book []byte, rows string) File {
	t.Helper()
	const sheet = "xl/worksheets/sheet1.xml"
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, part := range must(zip.NewReader(bytes.NewReader(book), int64(len(book)))).File {
		if part.Name != sheet {
			must(io.Copy(must(archive.CreateRaw(&part.FileHeader)), must(part.OpenRaw())))
		}
	}
	must(io.WriteString(must(archive.Create(sheet)), `<worksheet><sheetData><row><c t="str"><v>FCC ID</v></c><c t="str"><v>Serial</v></c><c t="str"><v>Zone</v></c></row>`+rows+`</sheetData></worksheet>`))
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return File{"book", out.Bytes()}
}

func TestWorkbookGivesTheCleanFleet(t *testing.T) {
	expectFleet(t, cleanFleet, sheets(t, nil, [][]any{{"Our fleet"}, nil, nil, cleanHeader, nil, cleanRowA, nil, nil, cleanRowB}))

	old := []any{"Old", "1", "F", "A", 39, -98}
	report := expectFleet(t, cleanFleet, sheets(t, []string{"Sheet4"},
		[][]any{{"Read me"}}, [][]any{cleanHeader, cleanRowA}, [][]any{cleanHeader, cleanRowB}, [][]any{cleanHeader, old}, nil))
	expectProblems(t, report.Warnings, Problem{"book [Sheet1]", 0, "", "no header"}, Problem{"book [Sheet4]", 0, "", "hidden"})
}

func TestAMergedCellHoldsForEachOfItsRows(t *testing.T) {
	header := []any{"Serial", "FCC ID", "Zone", "Tier"}
	book := must(excelize.OpenReader(bytes.NewReader(sheets(t, nil,
		[][]any{header, {"a", "F", "FM17", "PAL"}, {"b", "F", "FM17"}},
		[][]any{{"Our fleet"}, header, {"c", "F", "FM17", "PAL"}, {"d", nil, "FM17"}, {"e", nil, "FM17"}},
	).Data)))
	for first, last := range map[string]string{"A1": "D1", "B3": "B9", "D3": "D4"} {
		if err := book.MergeCell("Sheet2", first, last); err != nil {
			t.Fatal(err)
		}
	}
	fresh, report := read(t, nil, File{"book", must(book.WriteToBuffer()).Bytes()})
	var got []string
	for _, p := range fresh {
		got = append(got, fmt.Sprint(p.Serial, " ", p.FCCID, " ", p.Tier))
	}
	if strings.Join(got, ", ") != "a F PAL, b F GAA, c F PAL, d F PAL, e F GAA" {
		t.Errorf("got %q with %+v", got, report.Problems)
	}
}

func TestNumericSerials(t *testing.T) {
	rows := [][]any{{"Serial", "FCC ID", "Zone"}}
	var serials []string
	var problems []Problem
	for _, c := range []struct {
		cell          any
		serial, cause string
	}{
		{cell: 120200024019, serial: "120200024019"},
		{cell: formatted{42, "000000"}, serial: "000042"},
		{cell: formatted{123456789012, "0.00E+00"}, serial: "123456789012"},
		{cell: formatted{1234567, "#,##0.00"}, serial: "1234567"},
		{cell: "12345678901234567890", serial: "12345678901234567890"},
		{cell: "12E45", serial: "12E45"},
		{cell: "1.23E+11", cause: "digits may be lost"},
		{cell: formatted{123000000000, "0.00E+00"}, cause: "digits may be lost"},
		{cell: int64(1234567890123450), cause: "only 15 digits"},
		{cell: 1.2345678901234501e19, cause: "only 15 digits"},
		{cell: formatted{45365, "d-mmm"}, cause: `shown as "14-Mar"`},
		{cell: formatted{12, `"SN-"000`}, cause: `shown as "SN-012"`},
	} {
		rows = append(rows, nil, []any{c.cell, "F", "FM17"})
		if c.cause == "" {
			serials = append(serials, c.serial)
		} else {
			problems = append(problems, Problem{"book", len(rows), "Serial", c.cause})
		}
	}
	fresh, report := read(t, nil, sheets(t, nil, rows))
	expectProblems(t, report.Problems, problems...)
	for i, p := range fresh {
		if p.Serial != serials[i] {
			t.Errorf("got %q, want %q", p.Serial, serials[i])
		}
	}

	// Excel itself stores a long number with an exponent.
	_, report = read(t, nil, withRows(t, sheets(t, nil).Data, `<row><c t="str"><v>F</v></c><c><v>1.23456789012345E+19</v></c><c t="str"><v>FM17</v></c></row>`))
	expectProblems(t, report.Problems, Problem{"book", 2, "Serial", "digits"})
}

func TestWorkbookLimits(t *testing.T) {
	book := sheets(t, nil).Data
	const good = `<row><c t="str"><v>F</v></c><c><v>7</v></c><c t="str"><v>FM17</v></c></row>`
	if fresh, _ := read(t, nil, withRows(t, book, good)); len(fresh) != 1 {
		t.Fatal(fresh)
	}
	for rows, cause := range map[string]string{
		good + "<row>\x01</row>" + good:                           "damaged",
		`<row><c r="XFD2"><v>1</v></c></row>`:                     "500 columns",
		"<row>" + strings.Repeat("<r/>", 100_000) + "</row>":      "unpacks to more",
		"<row" + strings.Repeat(` a=""`, 300_000) + "/>":          "unpacks to more",
		strings.Repeat("<row><v/></row>", MaxRows+maxTitleRows+1): "200000 rows",
	} {
		expectRefusal(t, cause, withRows(t, book, rows))
	}
	expectRefusal(t, "damaged", File{"book", book[:len(book)/2]})

	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	must(archive.CreateRaw(&zip.FileHeader{Name: "xl/sharedStrings.xml", Method: zip.Deflate, UncompressedSize64: 1 << 31}))
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	expectRefusal(t, "unpacks to more", File{"book", bomb.Bytes()})
}
