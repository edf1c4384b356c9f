//! Text and marks on a drawing area of plotters.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::element::{DashedPathElement, Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::figure::{Color as Rgb, INK, Kind};
use super::layout::{Frame, Pixel};

const FONT: &str = "sans-serif";
const DASH: i32 = 6;
const DASH_GAP: i32 = 4;
const DOT_RADIUS: i32 = 4;
/// More dots than this would overlap, and are drawn at half the size.
const MANY_DOTS: usize = 30;
/// Longer than the radius of a dot, so that a cross shows on top of one.
const CROSS_ARM: i32 = 5;
/// A kink has no width, and its shade still has to show.
const LEAST_SHADE_WIDTH: i32 = 2;
/// The outlines of bars that are narrower or lower than this would hide them.
const LEAST_OUTLINED: i32 = 6;
/// The opacity of faint lines and of shades.
const FAINT: f64 = 0.35;

pub(super) type Drawn = Result<(), String>;

#[derive(Clone, Copy)]
pub(super) enum Align {
    Left,
    Center,
    Right,
    /// Centred, and reading upward.
    Upward,
}

/// Positions are in units of the SVG, except those of marks, which are in pixels.
pub(super) struct Canvas<B: DrawingBackend> {
    area: DrawingArea<B, Shift>,
    /// Pixels to a unit.
    pub zoom: i32,
}

impl<B: DrawingBackend> Canvas<B> {
    pub fn blank(backend: B, zoom: i32) -> Result<Self, String> {
        static FONT_LOADED: Once = Once::new();
        FONT_LOADED.call_once(|| {
            _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        });
        let area = backend.into_drawing_area();
        area.fill(&WHITE).map_err(|cause| cause.to_string())?;
        Ok(Self { area, zoom })
    }

    pub fn finish(self) -> Drawn {
        self.area.present().map_err(|cause| cause.to_string())
    }

    pub fn zoomed(&self, (x, y): Pixel) -> Pixel {
        (x * self.zoom, y * self.zoom)
    }

    pub fn text(&self, text: &str, at: Pixel, size: i32, align: Align) -> Drawn {
        let (anchor, turn) = match align {
            Align::Left => (HPos::Left, FontTransform::None),
            Align::Center => (HPos::Center, FontTransform::None),
            Align::Right => (HPos::Right, FontTransform::None),
            Align::Upward => (HPos::Center, FontTransform::Rotate270),
        };
        let font = (FONT, size * self.zoom)
            .into_font()
            .transform(turn)
            .color(&rgb(INK))
            .pos(Pos::new(anchor, VPos::Center));
        self.draw(&Text::new(text.to_string(), self.zoomed(at), font))
    }

    pub fn rule(&self, from: Pixel, to: Pixel, color: Rgb) -> Drawn {
        let ends = [self.zoomed(from), self.zoomed(to)];
        self.draw(&PathElement::new(ends, rgb(color)))
    }

    pub fn outline(&self, frame: Frame, color: Rgb) -> Drawn {
        let top_left = self.zoomed((frame.left, frame.top));
        let bottom_right = self.zoomed((frame.right, frame.bottom));
        self.draw(&Rectangle::new([top_left, bottom_right], rgb(color)))
    }

    pub fn marks(&self, kind: Kind, color: Rgb, points: Vec<Pixel>, line_width: u32) -> Drawn {
        let color = rgb(color);
        let medium = color.stroke_width((3 * self.zoom / 2) as u32);
        match kind {
            Kind::Line => self.line(points, color.stroke_width(line_width * self.zoom as u32)),
            Kind::FaintLine => self.line(points, color.mix(FAINT).stroke_width(1)),
            Kind::Contour => self.line(points, color.stroke_width(self.zoom as u32)),
            Kind::Dashes => self.dashes(points, medium),
            Kind::Dots => self.dots(points, color.filled()),
            Kind::Crosses => self.crosses(points, medium),
            Kind::Tiles => self.rectangles(&points, 0, color.filled()),
            Kind::Bars => self.bars(&points, color.filled()),
            Kind::Shade => self.rectangles(&points, LEAST_SHADE_WIDTH, color.mix(FAINT).filled()),
        }
    }

    fn line(&self, mut points: Vec<Pixel>, style: ShapeStyle) -> Drawn {
        points.dedup();
        self.draw(&PathElement::new(points, style))
    }

    fn dashes(&self, points: Vec<Pixel>, style: ShapeStyle) -> Drawn {
        let dash = DASH * self.zoom;
        let gap = DASH_GAP * self.zoom;
        self.draw(&DashedPathElement::new(points, dash, gap, style))
    }

    fn dots(&self, points: Vec<Pixel>, style: ShapeStyle) -> Drawn {
        let radius = if points.len() > MANY_DOTS {
            DOT_RADIUS / 2
        } else {
            DOT_RADIUS
        };
        for point in points {
            self.draw(&Circle::new(point, radius * self.zoom, style))?;
        }
        Ok(())
    }

    fn crosses(&self, mut points: Vec<Pixel>, style: ShapeStyle) -> Drawn {
        points.sort_unstable();
        points.dedup();
        for point in points {
            self.draw(&Cross::new(point, CROSS_ARM * self.zoom, style))?;
        }
        Ok(())
    }

    fn rectangles(&self, corners: &[Pixel], least_width: i32, style: ShapeStyle) -> Drawn {
        let (pairs, _) = corners.as_chunks();
        for &[(left, left_y), (right, right_y)] in pairs {
            let right = right.max(left + least_width * self.zoom);
            let top = left_y.min(right_y);
            let bottom = left_y.max(right_y);
            self.draw(&Rectangle::new([(left, top), (right, bottom)], style))?;
        }
        Ok(())
    }

    fn bars(&self, corners: &[Pixel], style: ShapeStyle) -> Drawn {
        self.rectangles(corners, 0, style)?;
        let is_roomy = |&&[(left, top), (right, bottom)]: &&[Pixel; 2]| {
            (right - left).min((bottom - top).abs()) >= LEAST_OUTLINED * self.zoom
        };
        let (pairs, _) = corners.as_chunks();
        let outlined = pairs.iter().filter(is_roomy).flatten();
        self.rectangles(&Vec::from_iter(outlined.copied()), 0, rgb(INK).into())
    }

    fn draw<E>(&self, element: &E) -> Drawn
    where
        for<'e> &'e E: PointCollection<'e, Pixel>,
        E: Drawable<B>,
    {
        self.area.draw(element).map_err(|cause| cause.to_string())
    }
}

fn rgb([red, green, blue]: Rgb) -> RGBColor {
    RGBColor(red, green, blue)
}
