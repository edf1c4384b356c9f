//! Draws a figure with plotters.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::clip::runs;
use super::figure::{Color as Rgb, Figure, INK, Kind, Layer, Panel, Scale};
use super::ticks::ticks;

const FONT: &str = "sans-serif";
const TITLE_HEIGHT: i32 = 44;
const LEGEND_ROW: i32 = 22;
/// Longer than the radius of a dot, so that a cross shows on top of one.
const CROSS_ARM: i32 = 5;
/// A PNG has this many pixels to each unit of the SVG.
const PNG_ZOOM: i32 = 2;

type Drawn = Result<(), String>;
type Pixel = (i32, i32);

struct Layout<'a> {
    columns: usize,
    panel: Pixel,
    /// Each entry's sample layer and its place below the panels.
    legend: Vec<(&'a Layer, Pixel)>,
    size: Pixel,
}

fn clipped(text: &str, most: usize) -> String {
    let text = text.replace(
        |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
        " ",
    );
    if text.chars().count() > most {
        text.chars().take(most - 1).chain(['…']).collect()
    } else {
        text
    }
}

impl<'a> Layout<'a> {
    fn new(figure: &'a Figure) -> Self {
        static FONT_LOADED: Once = Once::new();
        FONT_LOADED.call_once(|| {
            _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        });
        let (columns, panel) = match figure.panels.len() {
            0 | 1 => (1, (680, 520)),
            2 => (2, (500, 400)),
            4 => (2, (460, 320)),
            _ => (3, (380, 310)),
        };
        let width = columns as i32 * panel.0;
        let top = TITLE_HEIGHT + figure.panels.len().div_ceil(columns) as i32 * panel.1;
        let (mut legend, mut next) = (Vec::<(&Layer, Pixel)>::new(), (70, top + LEGEND_ROW / 2));
        for layer in figure
            .panels
            .iter()
            .flat_map(|panel| &panel.layers)
            .filter(|layer| !layer.label.is_empty() && !layer.points.is_empty())
        {
            if legend.iter().all(|entry| entry.0.label != layer.label) {
                let length = 52 + 7 * clipped(&layer.label, 70).chars().count() as i32;
                next = if next.0 + length > width && next.0 > 70 {
                    (70, next.1 + LEGEND_ROW)
                } else {
                    next
                };
                legend.push((layer, next));
                next.0 += length;
            }
        }
        Self {
            columns,
            panel,
            legend,
            size: (width, next.1 + LEGEND_ROW),
        }
    }
}

pub(super) fn svg(figure: &Figure) -> Result<String, String> {
    let (layout, mut text) = (Layout::new(figure), String::new());
    let size = (layout.size.0 as u32, layout.size.1 as u32);
    Canvas {
        area: SVGBackend::with_string(&mut text, size).into_drawing_area(),
        zoom: 1,
    }
    .figure(figure, &layout)?;
    // Smoothing the edges of a map's tiles would show as a grid of seams.
    Ok(text.replace("<rect ", "<rect shape-rendering=\"crispEdges\" "))
}

pub(super) fn png(figure: &Figure) -> Result<Vec<u8>, String> {
    let layout = Layout::new(figure);
    let (width, height) = (
        (layout.size.0 * PNG_ZOOM) as u32,
        (layout.size.1 * PNG_ZOOM) as u32,
    );
    let (mut pixels, mut file) = (vec![0; (3 * width * height) as usize], Vec::new());
    Canvas {
        area: BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area(),
        zoom: PNG_ZOOM,
    }
    .figure(figure, &layout)?;
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(&pixels).and(writer.finish()))
        .map_err(|cause| cause.to_string())?;
    Ok(file)
}

struct Canvas<B: DrawingBackend> {
    area: DrawingArea<B, Shift>,
    zoom: i32,
}

impl<B: DrawingBackend> Canvas<B> {
    fn draw<E>(&self, element: &E) -> Drawn
    where
        for<'e> &'e E: plotters::element::PointCollection<'e, Pixel>,
        E: plotters::element::Drawable<B>,
    {
        self.area.draw(element).map_err(|cause| cause.to_string())
    }

    fn zoomed(&self, (x, y): Pixel) -> Pixel {
        (x * self.zoom, y * self.zoom)
    }

    fn text(&self, text: &str, at: Pixel, size: i32, align: HPos, turn: FontTransform) -> Drawn {
        let font = (FONT, size * self.zoom)
            .into_font()
            .transform(turn)
            .color(&rgb(INK))
            .pos(Pos::new(align, VPos::Center));
        self.draw(&Text::new(text.to_string(), self.zoomed(at), font))
    }

    fn figure(self, figure: &Figure, layout: &Layout<'_>) -> Drawn {
        self.area.fill(&WHITE).map_err(|cause| cause.to_string())?;
        self.text(
            &clipped(&figure.title, layout.size.0 as usize / 9),
            (layout.size.0 / 2, TITLE_HEIGHT / 2),
            21,
            HPos::Center,
            FontTransform::None,
        )?;
        for (k, panel) in figure.panels.iter().enumerate() {
            let corner = (
                (k % layout.columns) as i32 * layout.panel.0,
                TITLE_HEIGHT + (k / layout.columns) as i32 * layout.panel.1,
            );
            self.panel(
                panel,
                (corner.0 + 80, corner.1 + 28),
                (
                    corner.0 + layout.panel.0 - 22,
                    corner.1 + layout.panel.1 - 52,
                ),
            )?;
        }
        for &(layer, (x, y)) in &layout.legend {
            let sample = match layer.kind {
                Kind::Dots | Kind::Crosses => vec![(x + 12, y)],
                Kind::Tiles | Kind::Shade => vec![(x, y - 7), (x + 24, y + 7)],
                _ => vec![(x, y), (x + 24, y)],
            };
            let kind = if layer.kind == Kind::FaintLine {
                Kind::Line
            } else {
                layer.kind
            };
            self.marks(
                kind,
                layer.color,
                sample.into_iter().map(|point| self.zoomed(point)).collect(),
                2,
            )?;
            self.text(
                &clipped(&layer.label, 70),
                (x + 30, y),
                15,
                HPos::Left,
                FontTransform::None,
            )?;
        }
        self.area.present().map_err(|cause| cause.to_string())
    }

    fn panel(&self, panel: &Panel, (left, top): Pixel, (right, bottom): Pixel) -> Drawn {
        let share = |scale: &Scale, at: f64| {
            ((at - scale.ends[0]) / (scale.ends[1] - scale.ends[0])).clamp(-1e6, 1e6)
        };
        let pixel = |(x, y): (f64, f64), zoom: i32| {
            let along = |from: i32, to: i32, share: f64| {
                (f64::from(zoom) * (f64::from(from) + f64::from(to - from) * share.clamp(0.0, 1.0)))
                    .round() as i32
            };
            (along(left, right, x), along(bottom, top, y))
        };
        let rule = |from: Pixel, to: Pixel| {
            self.draw(&PathElement::new(
                [self.zoomed(from), self.zoomed(to)],
                rgb([228; 3]),
            ))
        };
        for (at, label) in ticks(&panel.x) {
            let x = pixel((share(&panel.x, at), 0.0), 1).0;
            rule((x, top), (x, bottom + 4))?;
            self.text(
                &label,
                (x, bottom + 14),
                14,
                HPos::Center,
                FontTransform::None,
            )?;
        }
        for (at, label) in ticks(&panel.y) {
            let y = pixel((0.0, share(&panel.y, at)), 1).1;
            rule((left - 4, y), (right, y))?;
            self.text(&label, (left - 7, y), 14, HPos::Right, FontTransform::None)?;
        }
        let lines = panel
            .layers
            .iter()
            .filter(|layer| layer.kind == Kind::Line)
            .count();
        for (k, layer) in panel.layers.iter().enumerate() {
            let points: Vec<_> = layer
                .points
                .iter()
                .map(|&(x, y)| {
                    (
                        share(&panel.x, panel.x.place(x)),
                        share(&panel.y, panel.y.place(y)),
                    )
                })
                .collect();
            let parts = match layer.kind {
                Kind::Dots | Kind::Crosses => {
                    vec![
                        points
                            .into_iter()
                            .filter(|point| (0.0..=1.0).contains(&point.1))
                            .collect(),
                    ]
                }
                Kind::Tiles | Kind::Shade => vec![points],
                _ => runs(&points),
            };
            // A line that a later one covers is drawn wider, so that both show.
            let same = |other: &&Layer| {
                other.points.len() == layer.points.len()
                    && other
                        .points
                        .iter()
                        .zip(&layer.points)
                        .all(|(a, b)| a.1 == b.1 || (a.1 - b.1).abs() <= 1e-6 * a.1.abs())
            };
            let hidden = if layer.kind == Kind::Line && lines > 1 {
                panel.layers[k + 1..].iter().filter(same).count().min(3)
            } else {
                0
            };
            for part in parts {
                self.marks(
                    layer.kind,
                    layer.color,
                    part.into_iter()
                        .map(|point| pixel(point, self.zoom))
                        .collect(),
                    2 + 3 * hidden as u32,
                )?;
            }
        }
        self.draw(&Rectangle::new(
            [self.zoomed((left, top)), self.zoomed((right, bottom))],
            rgb([110; 3]),
        ))?;
        let (centre, most) = (
            ((left + right) / 2, (top + bottom) / 2),
            (right - left) as usize / 7,
        );
        self.text(
            &clipped(&panel.caption, most),
            (centre.0, top - 14),
            17,
            HPos::Center,
            FontTransform::None,
        )?;
        self.text(
            &clipped(&panel.x.label, most),
            (centre.0, bottom + 35),
            16,
            HPos::Center,
            FontTransform::None,
        )?;
        self.text(
            &clipped(&panel.y.label, most),
            (left - 64, centre.1),
            16,
            HPos::Center,
            FontTransform::Rotate270,
        )
    }

    fn marks(&self, kind: Kind, color: Rgb, mut points: Vec<Pixel>, width: u32) -> Drawn {
        let (color, zoom) = (rgb(color), self.zoom);
        match kind {
            Kind::Line | Kind::FaintLine => {
                points.dedup();
                let style = if kind == Kind::Line {
                    color.stroke_width(width * zoom as u32)
                } else {
                    color.mix(0.35).stroke_width(1)
                };
                self.draw(&PathElement::new(points, style))
            }
            Kind::Dashes => self.draw(&plotters::element::DashedPathElement::new(
                points,
                6 * zoom,
                4 * zoom,
                color.stroke_width((3 * zoom / 2) as u32),
            )),
            Kind::Dots => {
                let radius = if points.len() > 30 { 2 } else { 4 } * zoom;
                points
                    .into_iter()
                    .try_for_each(|point| self.draw(&Circle::new(point, radius, color.filled())))
            }
            Kind::Crosses => {
                points.sort_unstable();
                points.dedup();
                let style = color.stroke_width((3 * zoom / 2) as u32);
                points
                    .into_iter()
                    .try_for_each(|point| self.draw(&Cross::new(point, CROSS_ARM * zoom, style)))
            }
            Kind::Tiles | Kind::Shade => points.chunks_exact(2).try_for_each(|pair| {
                let (x, y) = (
                    [pair[0].0, pair[1].0],
                    [pair[0].1.min(pair[1].1), pair[0].1.max(pair[1].1)],
                );
                // A kink has no width, and still has to show.
                let (least, opacity) = if kind == Kind::Shade {
                    (2 * zoom, 0.35)
                } else {
                    (0, 1.0)
                };
                self.draw(&Rectangle::new(
                    [(x[0], y[0]), (x[1].max(x[0] + least), y[1])],
                    color.mix(opacity).filled(),
                ))
            }),
        }
    }
}

fn rgb([red, green, blue]: Rgb) -> RGBColor {
    RGBColor(red, green, blue)
}
